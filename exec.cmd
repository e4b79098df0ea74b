@rem Stands in for the exec of sh, with which "npm start" begins. It runs its arguments.
@%*
