"""Django's Greek formats, but with the 24-hour clock and a week that starts on Monday."""

TIME_FORMAT = "H:i"
DATETIME_FORMAT = SHORT_DATETIME_FORMAT = "d/m/Y H:i"
FIRST_DAY_OF_WEEK = 1
