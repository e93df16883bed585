# Defines the target fisvdd_build, which has cargo build into the CMake build tree and leaves the
# libraries in ${stage}. Every configuration gets the optimised build: the other is far too slow.

set(stage "${PROJECT_BINARY_DIR}/stage")
set(cargo_output "${PROJECT_BINARY_DIR}/cargo/${rust_target}/library")

# Releases never break callers, so the number in the SONAME stays.
set(abi_version 0)
set(static_file "${CMAKE_STATIC_LIBRARY_PREFIX}fisvdd${CMAKE_STATIC_LIBRARY_SUFFIX}")
# With both libraries in one folder -lfisvdd finds the shared one, so the other has a second name.
set(static_alias "${CMAKE_STATIC_LIBRARY_PREFIX}fisvdd-static${CMAKE_STATIC_LIBRARY_SUFFIX}")
set(import_file "")
set(soname "")
set(crate_types cdylib,staticlib)
if(is_static_only)
  set(crate_types staticlib)
  set(shared_file "")
elseif(WIN32)
  set(cargo_shared fisvdd.dll)
  set(shared_file fisvdd.dll)
  set(import_file libfisvdd.dll.a)
  if(MSVC)
    set(import_file fisvdd.dll.lib)
  endif()
elseif(APPLE)
  set(cargo_shared libfisvdd.dylib)
  set(shared_file libfisvdd.${PROJECT_VERSION}.dylib)
  set(soname libfisvdd.${abi_version}.dylib)
  set(soname_reference "@rpath/${soname}")
else()
  set(cargo_shared libfisvdd.so)
  set(shared_file libfisvdd.so.${PROJECT_VERSION})
  set(soname libfisvdd.so.${abi_version})
  set(soname_reference "${soname}")
endif()

set(cargo_arguments --locked --target "${rust_target}"
    --manifest-path "${PROJECT_SOURCE_DIR}/Cargo.toml" --target-dir "${PROJECT_BINARY_DIR}/cargo")
set(cargo_features "")
if(FISVDD_LEGACY)
  set(cargo_features --features legacy)
endif()
# Most of the library runs only in training, where inlining and unrolling add size and no speed.
set(less_inlining -Cllvm-args=-inline-threshold=50 -Cllvm-args=-unroll-runtime=false)
set(cargo "${CMAKE_COMMAND}" -E env --unset=MAKEFLAGS ${cargo_environment} "FISVDD_SONAME=${soname}" "${FISVDD_CARGO}")
set(copy "${CMAKE_COMMAND}" -E copy_if_different)

set(format "${CMAKE_EXECUTABLE_FORMAT}")
if(MINGW)
  set(format MinGW)
endif()

# Leaving out the rlib is what lets cargo optimise across the standard library.
set(commands
    COMMAND "${CMAKE_COMMAND}" -E make_directory "${stage}"
    COMMAND ${cargo} rustc --profile library --lib --crate-type ${crate_types} --no-default-features ${cargo_features} ${cargo_arguments}
            -- ${less_inlining}
    COMMAND "${CMAKE_COMMAND}" "-DINPUT=${cargo_output}/${static_file}" "-DOUTPUT=${stage}/${static_file}"
            "-DFORMAT=${format}" "-DLINKER=${CMAKE_LINKER}" "-DOBJCOPY=${CMAKE_OBJCOPY}"
            "-DAR=${CMAKE_AR}" "-DNM=${CMAKE_NM}" "-DUNWINDER=${unwinder}"
            -P "${PROJECT_SOURCE_DIR}/cmake/SealArchive.cmake")
set(products "${stage}/${static_file}" "${stage}/${static_alias}")
set(link "${CMAKE_COMMAND}" -E create_symlink)
if(shared_file)
  list(APPEND commands COMMAND ${copy} "${cargo_output}/${cargo_shared}" "${stage}/${shared_file}")
  list(APPEND products "${stage}/${shared_file}")
endif()
if(WIN32)
  list(APPEND commands COMMAND ${copy} "${cargo_output}/${import_file}" "${stage}/${import_file}"
                       COMMAND ${copy} "${stage}/${static_file}" "${stage}/${static_alias}")
  list(APPEND products "${stage}/${import_file}")
else()
  list(APPEND commands COMMAND ${link} "${static_file}" "${stage}/${static_alias}")
endif()
if(soname)
  list(APPEND commands COMMAND ${link} "${shared_file}" "${stage}/${soname}"
                       COMMAND ${link} "${soname}" "${stage}/${cargo_shared}")
  list(APPEND products "${stage}/${soname}" "${stage}/${cargo_shared}")
endif()
if(FISVDD_BUILD_CLI)
  set(program "${stage}/fisvdd${CMAKE_EXECUTABLE_SUFFIX}")
  list(APPEND commands
       COMMAND ${cargo} build --release --bin fisvdd ${cargo_arguments}
       COMMAND ${copy} "${PROJECT_BINARY_DIR}/cargo/${rust_target}/release/fisvdd${CMAKE_EXECUTABLE_SUFFIX}"
               "${program}")
  list(APPEND products "${program}")
endif()

# Cargo runs only when a source has changed, so that an install needs no Rust: under sudo it has none.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/src/*")
set(stamp "${PROJECT_BINARY_DIR}/built.stamp")
add_custom_command(OUTPUT "${stamp}" ${commands} COMMAND "${CMAKE_COMMAND}" -E touch "${stamp}"
                   BYPRODUCTS ${products}
                   DEPENDS ${sources} Cargo.toml Cargo.lock build.rs cmake/SealArchive.cmake "${FISVDD_RUSTC}"
                   COMMENT "Building fisvdd with cargo" USES_TERMINAL VERBATIM)
add_custom_target(fisvdd_build ALL DEPENDS "${stamp}")
