# find_package(vet266) gives the targets vet266::vet266, which is the shared library, and vet266::static.
include(CMakeFindDependencyMacro)
find_dependency(Threads)
include("${CMAKE_CURRENT_LIST_DIR}/vet266-targets.cmake")
