cmake_minimum_required(VERSION 3.18)
project(stormtail LANGUAGES CXX)

option(STORMTAIL_OPENMP "Use OpenMP if the compiler has it" ON)
option(STORMTAIL_WERROR "Treat compiler warnings as errors" OFF)
option(STORMTAIL_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
# Link-time optimisation could move code between instruction sets.
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF)

if(NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  message(FATAL_ERROR "stormtail's vector code needs GCC or Clang. Set CXX to one of them.")
endif()

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

include_directories(cpp)
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -fno-math-errno)
if(STORMTAIL_WERROR)
  add_compile_options(-Werror)
endif()
if(STORMTAIL_SANITIZE)
  add_compile_options(-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
                      -O1 -g1 -Wno-psabi -D_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
endif()

add_library(core STATIC
  cpp/core/geometry/area.cpp
  cpp/core/geometry/crossings.cpp
  cpp/core/geometry/derivatives.cpp
  cpp/core/likelihood/exceedances.cpp
  cpp/core/likelihood/levels.cpp
  cpp/core/pairs/slice_counts.cpp
  cpp/core/pairs/index.cpp
  cpp/core/pairs/level_index.cpp
  cpp/core/pairs/record.cpp
  cpp/core/parallel.cpp
  cpp/core/reconstruction/autoregression.cpp
  cpp/core/reconstruction/gamma_chains.cpp
  cpp/core/reconstruction/gaussian_chains.cpp
  cpp/core/simulation/birthplaces.cpp
  cpp/core/simulation/field.cpp
  cpp/core/simulation/gaussian_rain.cpp
  cpp/core/simulation/scatter.cpp
  cpp/core/text/cells.cpp
  cpp/core/vector/dispatch.cpp)

if(STORMTAIL_OPENMP)
  find_package(OpenMP COMPONENTS CXX)
  if(OpenMP_CXX_FOUND)
    target_link_libraries(core PUBLIC OpenMP::OpenMP_CXX)
  endif()
endif()

# Compiles the inner loops for one instruction set; further arguments are its compiler flags.
function(add_vector_path name lanes)
  add_library(ops_${name} OBJECT cpp/core/vector/ops.cpp)
  target_compile_definitions(ops_${name} PRIVATE
    STORMTAIL_PATH="${name}" STORMTAIL_OPS=${name}_ops STORMTAIL_LANES=${lanes})
  target_compile_options(ops_${name} PRIVATE -ffp-contract=fast ${ARGN})
  target_sources(core PRIVATE $<TARGET_OBJECTS:ops_${name}>)
endfunction()

add_vector_path(portable 2)
include(CheckCXXSymbolExists)
check_cxx_symbol_exists(__x86_64__ "" STORMTAIL_X86)
if(STORMTAIL_X86)
  target_compile_definitions(core PRIVATE STORMTAIL_X86)
  set(avx2_flags -mavx2 -mfma -mbmi2 -mpopcnt)
  add_vector_path(avx2 4 ${avx2_flags})
  if(STORMTAIL_SANITIZE)
    # The eight-lane code in ordinary instructions, so that any machine can test it.
    target_compile_definitions(core PRIVATE STORMTAIL_EMULATE_AVX512)
    add_vector_path(avx512 8)
  else()
    add_vector_path(avx512 8 ${avx2_flags} -mavx512f)
  endif()
endif()

pybind11_add_module(_core NO_EXTRAS
  cpp/bindings/geometry.cpp
  cpp/bindings/likelihood.cpp
  cpp/bindings/module.cpp
  cpp/bindings/pairs.cpp
  cpp/bindings/reconstruction.cpp
  cpp/bindings/simulation.cpp
  cpp/bindings/text.cpp)
# As one unit, since pybind11's headers take most of each file's time to compile.
set_target_properties(_core PROPERTIES UNITY_BUILD ON)
target_link_libraries(_core PRIVATE core)
install(TARGETS _core DESTINATION stormtail)
# The R methods, which the R session inside Python loads too.
install(DIRECTORY r_interface/R DESTINATION stormtail/r_package)
install(FILES r_interface/NAMESPACE DESTINATION stormtail/r_package)
