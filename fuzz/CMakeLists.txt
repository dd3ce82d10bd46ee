# Each target is built as replay_NAME, which CTest runs over its inputs, and with VET266_FUZZ also as fuzz_NAME.
function(add_fuzz_target name)
    add_executable(replay_${name} EXCLUDE_FROM_ALL ${name}.c replay.c)
    target_link_libraries(replay_${name} vet266_tools)
    add_dependencies(tests replay_${name})
    add_test(NAME replay_${name} COMMAND replay_${name} ${ARGN} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
    if(VET266_FUZZ)
        add_executable(fuzz_${name} ${name}.c)
        target_link_libraries(fuzz_${name} vet266_tools -fsanitize=fuzzer)
    endif()
endfunction()

add_fuzz_target(decode corpus)
