# Copies the static library from INPUT to OUTPUT, hiding every symbol but fisvdd_* where the
# tools allow. Otherwise its copy of Rust's runtime can clash with another Rust library's.

if(EXISTS "${OUTPUT}" AND NOT "${INPUT}" IS_NEWER_THAN "${OUTPUT}")
  return()
endif()
file(REMOVE "${OUTPUT}")

if(FORMAT STREQUAL "ELF")
  get_filename_component(folder "${INPUT}" DIRECTORY)
  set(object "${folder}/fisvdd.o")
  # The library is one object, so one symbol pulls in all of it and the helpers that it needs.
  execute_process(COMMAND "${LINKER}" -r --force-group-allocation -u fisvdd_version -o "${object}" "${INPUT}"
                  RESULT_VARIABLE result)
  if(result EQUAL 0)
    execute_process(COMMAND "${OBJCOPY}" --wildcard --keep-global-symbol=fisvdd_* --strip-debug
                            --remove-section=.llvmbc --remove-section=.llvmcmd "${object}" RESULT_VARIABLE result)
  endif()
  if(result EQUAL 0)
    execute_process(COMMAND "${AR}" rcs "${OUTPUT}" "${object}" COMMAND_ERROR_IS_FATAL ANY)
    return()
  endif()
elseif(FORMAT STREQUAL "MinGW")
  # Its import stubs would not survive a partial link, so the library's own symbols are renamed.
  execute_process(COMMAND "${NM}" --print-file-name --extern-only --defined-only "${INPUT}" OUTPUT_VARIABLE table ERROR_QUIET)
  string(REGEX MATCHALL ":fisvdd[-.][^:\n]*:[0-9a-f]+ [A-Z] [A-Za-z_][^\n]*" symbols "${table}")
  list(TRANSFORM symbols REPLACE ".* " "")
  list(FILTER symbols EXCLUDE REGEX "^fisvdd_")
  list(TRANSFORM symbols REPLACE ".+" "\\0 fisvdd.\\0\n")
  file(WRITE "${INPUT}.renames" ${symbols})
  execute_process(COMMAND "${OBJCOPY}" "--redefine-syms=${INPUT}.renames" --strip-debug --remove-section=.llvmbc
                          --remove-section=.llvmcmd "${INPUT}" "${OUTPUT}" RESULT_VARIABLE result)
  if(symbols AND result EQUAL 0)
    return()
  endif()
endif()
if(DEFINED result)
  message(WARNING "fisvdd's static library keeps Rust's symbols, and may clash with another Rust library.")
endif()
file(COPY_FILE "${INPUT}" "${OUTPUT}")
