cmake_minimum_required(VERSION 3.16)
project(vet266_example C)
find_package(vet266 0.1 REQUIRED)

add_executable(pictures pictures.c)
target_link_libraries(pictures vet266::vet266)

add_executable(pictures_static pictures.c)
target_link_libraries(pictures_static vet266::static)
