# SPDX-License-Identifier: GPL-3.0-or-later
# Sets PYTHON_EXECUTABLE to the interpreter that GNU Radio belongs to, unless it is given.
if(NOT PYTHON_EXECUTABLE)
    execute_process(COMMAND ${PROJECT_SOURCE_DIR}/tools/find-python
        OUTPUT_VARIABLE found OUTPUT_STRIP_TRAILING_WHITESPACE RESULT_VARIABLE failed)
    if(failed)
        message(FATAL_ERROR "No Python here can import GNU Radio; set PYTHON_EXECUTABLE.")
    endif()
    set(PYTHON_EXECUTABLE ${found} CACHE FILEPATH "The Python that GNU Radio belongs to")
endif()
