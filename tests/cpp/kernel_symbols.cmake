# The linker keeps one copy of a function that several objects define. If that copy were built for
# a wider instruction set, it would crash older processors; so kernel objects must share none.
foreach(object ${OBJECTS})
  execute_process(COMMAND ${NM} --defined-only --extern-only --demangle ${object}
                  OUTPUT_VARIABLE listing COMMAND_ERROR_IS_FATAL ANY)
  if(NOT listing MATCHES "_table")
    message(FATAL_ERROR "${object} defines no kernel table")
  endif()
  string(REGEX MATCHALL " [TW] [^\n]*" functions "${listing}")
  list(FILTER functions EXCLUDE REGEX "kernels::unit_|__clang_call_terminate")
  if(functions)
    message(FATAL_ERROR "${object} defines shared functions: ${functions}")
  endif()
endforeach()
