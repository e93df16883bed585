# Copies the static library from INPUT to OUTPUT, hiding every symbol but fisvdd_* where the
# tools allow. Otherwise its copy of Rust's runtime can clash with another Rust library's.

if(EXISTS "${OUTPUT}" AND NOT "${INPUT}" IS_NEWER_THAN "${OUTPUT}" AND NOT "${CMAKE_CURRENT_LIST_FILE}" IS_NEWER_THAN "${OUTPUT}")
  return()
endif()
file(REMOVE "${OUTPUT}")

get_filename_component(folder "${INPUT}" DIRECTORY)
set(stripping --strip-debug --remove-section=.llvmbc --remove-section=.llvmcmd)
if(FORMAT STREQUAL "ELF")
  set(object "${folder}/fisvdd.o")
  # The library is one object, so one symbol pulls in all of it and the helpers that it needs.
  execute_process(COMMAND "${LINKER}" -r --force-group-allocation -u fisvdd_version -o "${object}" "${INPUT}"
                  RESULT_VARIABLE result)
  if(result EQUAL 0)
    execute_process(COMMAND "${OBJCOPY}" --wildcard --keep-global-symbol=fisvdd_* ${stripping} "${object}"
                    RESULT_VARIABLE result)
  endif()
  if(result EQUAL 0)
    execute_process(COMMAND "${AR}" rcs "${OUTPUT}" "${object}" COMMAND_ERROR_IS_FATAL ANY)
    return()
  endif()
  message(WARNING "fisvdd's static library keeps Rust's symbols, and may clash with another Rust library.")
elseif(FORMAT STREQUAL "MinGW")
  # Its import stubs would not survive a partial link, so the library's own symbols are renamed.
  execute_process(COMMAND "${AR}" t "${INPUT}" OUTPUT_VARIABLE members COMMAND_ERROR_IS_FATAL ANY)
  string(REGEX MATCHALL "[^\r\n]+\\.dwo" debug_members "${members}")
  string(REGEX MATCH "fisvdd[-.][^\r\n]+\\.o" object "${members}")
  set(here WORKING_DIRECTORY "${folder}" ERROR_QUIET COMMAND_ERROR_IS_FATAL ANY)
  execute_process(COMMAND "${AR}" x "${INPUT}" "${object}" ${here})
  execute_process(COMMAND "${NM}" --extern-only --defined-only "${object}" OUTPUT_VARIABLE table ${here})
  string(REGEX MATCHALL " [A-Z] [A-Za-z_][^\r\n]*" symbols "${table}")
  list(FILTER symbols EXCLUDE REGEX " fisvdd_")
  list(TRANSFORM symbols REPLACE "^ . (.+)$" "\\1 fisvdd.\\1\n")
  file(WRITE "${folder}/renames" ${symbols})
  execute_process(COMMAND "${OBJCOPY}" --redefine-syms=renames ${stripping} "${object}" ${here})
  file(COPY_FILE "${INPUT}" "${folder}/sealed.a")
  execute_process(COMMAND "${AR}" d sealed.a "${object}" ${debug_members} OUTPUT_QUIET ${here})
  execute_process(COMMAND "${AR}" rs sealed.a "${object}" OUTPUT_QUIET ${here})
  file(RENAME "${folder}/sealed.a" "${OUTPUT}")
  return()
endif()
file(COPY_FILE "${INPUT}" "${OUTPUT}")
