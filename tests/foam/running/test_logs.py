from pfplace.foam.running.logs import last_step

STEP = """Time = {time}

DILUPBiCG:  Solving for Ux, Initial residual = {residual}, Final residual = 1e-09, No Iterations 2
GAMG:  Solving for p, Initial residual = 0.02, Final residual = 0.001, No Iterations 3
GAMG:  Solving for p, Initial residual = 0.003, Final residual = 0.0001, No Iterations 3
ExecutionTime = 1 s
"""


def read(tmp_path, text):
    (tmp_path / "log").write_text(STEP.format(time=1, residual=1) + text)
    return last_step(tmp_path / "log")


def test_the_log_of_foam_run(tmp_path):
    ending = "\nSIMPLE solution converged in 2s iterations\n\nEnd\n"
    step = read(tmp_path, STEP.format(time="2s", residual="4e-06") + ending)
    assert (step.time, step.ended, step.converged) == (2, True, True)
    assert step.residuals == {"Ux": 4e-6, "p": 0.02}


def test_a_log_that_breaks_off_in_divergence(tmp_path):
    step = read(tmp_path, STEP.format(time=2, residual="-nan"))
    assert (step.ended, step.converged, step.diverged) == (False, False, True)
