"""The jobs that a user calls. Only this folder calls the job functions of `_native`."""
