"""The library: functions on arrays, which `pogs_cli` exports and the commands call."""
