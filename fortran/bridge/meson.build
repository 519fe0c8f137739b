# Built into the port of TSFP's filter, whose flags let the calls to a compiled model be inlined.
bridge_sources = files('bridge.c', 'bridge.f90', 'user_model.f90')
