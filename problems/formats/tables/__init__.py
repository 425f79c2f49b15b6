"""Tables as spreadsheets and scripts write them, and the enrolments that they may hold."""
