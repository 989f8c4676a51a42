"""From the sections of a study to the arrays that the science takes."""
