"""The run command: every stage in turn, each redone only if it is out of date."""

from pfplace.assembly import estimate
from pfplace.assembly.candidates import candidates_of
from pfplace.report.summary import Summary
from pfplace.stages.build_markov import build_markov
from pfplace.stages.job import Job
from pfplace.stages.models import load_models, rule_of
from pfplace.stages.place import check_placement_memory, place, placement_is_current
from pfplace.stages.report import drawing_processes, report
from pfplace.stages.sample import sample
from pfplace.stages.solve import solve
from pfplace.stages.track import cluster_at, stale_tasks, tasks_for, track
from pfplace.stages.trust import check_held_out


def run(job: Job, scheduler: str | None = None) -> Summary:
    rule_of(job)
    samples = sample(job)
    solve(job, samples.flows)
    build_markov(job, samples.flows)
    models = load_models(job, samples.scenarios)
    # What would stop a later stage stops the run now, before the long one.
    check_held_out(job, models, samples.held_out)
    candidates_of(job.study.placement, models)
    models[0].zones.union(job.study.zones)
    check_placement_memory(job, tasks := tasks_for(job, models))
    drawing_processes(job, models)
    if not placement_is_current(job, tasks) and not scheduler:
        cores, stale = job.study.compute.cores, stale_tasks(tasks)
        seconds = estimate.tracking_seconds([task.route for task in stale], cores)
        seconds += estimate.placing_seconds([task.route for task in tasks], cores)
        seconds += estimate.drawing_seconds(models[0].room.mesh)
        job.progress.note(estimate.sentence(seconds, "the end of the run", models[0].room.mesh))
    with cluster_at(job, scheduler) as cluster:
        track(job, tasks, cluster)
        place(job, tasks, cluster)
    return report(job, samples, tasks)
