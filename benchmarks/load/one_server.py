"""The measurements on one server with SQLite and its default limits."""

import asyncio
import itertools
import multiprocessing
import statistics
import time
from concurrent.futures import ProcessPoolExecutor

from google.longrunning.operations_pb2 import GetOperationRequest, Operation
from grpc_health.v1.health_pb2 import HealthCheckResponse

from benchmarks.load.calling import Client, Tally, milliseconds
from benchmarks.load.results import Results
from benchmarks.load.workload import Case
from meshwright.jobs.settings import MEBIBYTE
from meshwright.planning.precompiling import warm_up
from meshwright.server.remote import request_fields
from meshwright.v1 import planner_service_pb2 as api
from tests.server.networks import endless
from tests.server.processes import Service, eventually

OVERLOAD_CALLS = 10_000
LONGEST_OVERLOAD_SECONDS = 60


class OneServer:
    """Each method measures some targets, and adds them to the results."""

    def __init__(self, server: Service, case: Case, cores: int, results: Results) -> None:
        self.server, self.case, self.cores, self.results = server, case, cores, results
        self.call, self.request = Client(server.address), case.request

    def solve(self):
        return self.call("Solve", self.request)

    def check(self, tally: Tally) -> None:
        self.results.count(len(tally.answers), self.case.wrong(tally.answers))

    async def against_bare_processes(self) -> None:
        """Take turns with bare processes, so that the machine's moods hit both alike."""
        loop, spawn = asyncio.get_running_loop(), multiprocessing.get_context("spawn")
        with ProcessPoolExecutor(self.cores, spawn, initializer=warm_up) as pool:

            async def bare(processes: int, seconds: float) -> float:
                runs = (
                    loop.run_in_executor(pool, self.case.solve_for, seconds)
                    for _ in range(processes)
                )
                return sum(await asyncio.gather(*runs))

            many, single, bare_rates, rates = Tally(), Tally(), [], []
            await bare(self.cores, 1)
            await many.keep_calling(self.solve, self.cores, 1)
            for _ in range(4):
                bare_rates.append(await bare(self.cores, 2))
                rates.append(await many.keep_calling(self.solve, 2 * self.cores, 2))
            bare_seconds = []
            while len(bare_seconds) < 100 and sum(bare_seconds) < 5:
                bare_seconds.append(1 / await bare(1, 0))
                await single.time(self.solve)
        peak, bare_rate = statistics.mean(rates), statistics.mean(bare_rates)
        self.results.add(
            "small solves, server against bare processes",
            "85%",
            f"{peak / bare_rate:.0%} ({peak:.1f} against {bare_rate:.1f} a second)",
            peak >= 0.85 * bare_rate and not many.errors,
        )
        alone = milliseconds(bare_seconds, 0.5)
        added = milliseconds(single.seconds, 0.5) - alone
        measured = f"{added:.1f} ms on {alone:.1f} ms"
        self.results.add("time that a warm `Solve` adds", "10 ms", measured, added < 10)
        self.check(many)
        self.check(single)

    async def while_busy(self) -> None:
        """Time the light calls while every solver of both pools works."""
        long = api.SolveRequest(**request_fields(instance=endless())).SerializeToString()
        calls = [asyncio.ensure_future(self.call("Solve", long)) for _ in range(self.cores)]
        jobs = [Operation.FromString(await self.call("StartSolve", long)) for _ in calls]
        names = [GetOperationRequest(name=job.name).SerializeToString() for job in jobs]
        await self.until_busy(2 * self.cores)
        health, get = Tally(), Tally()
        for _ in range(500):
            await health.time(lambda: self.call("Check", b""))
            await get.time(lambda: self.call("GetOperation", names[0]))
            await asyncio.sleep(0.01)
        await self.until_busy(2 * self.cores)
        for what, tally in ("health", health), ("`GetOperation`", get):
            p99 = milliseconds(tally.seconds, 0.99)
            met = p99 <= 50 and not tally.errors
            self.results.add(f"{what} at p99, all solvers busy", "50 ms", f"{p99:.1f} ms", met)
        serving = HealthCheckResponse(status="SERVING").SerializeToString()
        wrong = sum(answer != serving for answer in health.answers)
        wrong += sum(Operation.FromString(answer).name != jobs[0].name for answer in get.answers)
        self.results.count(len(health.answers) + len(get.answers), wrong)
        for call, name in zip(calls, names, strict=True):
            call.cancel()
            await self.call("DeleteOperation", name)
        await self.until_busy(0)

    async def until_busy(self, solvers: int) -> None:
        def reached() -> bool:
            return self.server.metric("meshwright_solvers", state="busy") == solvers

        await asyncio.to_thread(eventually, reached)
        await asyncio.to_thread(self.server.ready)

    async def overloaded(self) -> None:
        """Flood it with the small solves, which also shows whether memory grows."""
        peak = await self.capacity(self.case)
        calls = min(OVERLOAD_CALLS, int(10 * peak * LONGEST_OVERLOAD_SECONDS))
        early, late = await self.flood(self.case, peak, calls)
        self.results.add(
            f"memory after {calls // 5:,} and {calls:,} of those calls",
            f"flat (5%) over {OVERLOAD_CALLS:,}",
            f"{early:.0f} and {late:.0f} MiB",
            late <= 1.05 * early and calls == OVERLOAD_CALLS,
        )

    async def overloaded_by(self, case: Case) -> None:
        """Flood it with longer solves, beside which sending and refusing a call weigh less."""
        peak = await self.capacity(case)
        await self.flood(case, peak, int(10 * peak * 15))

    async def capacity(self, case: Case) -> float:
        """Return the solves a second with just enough callers to keep every solver busy."""
        tally, request = Tally(), case.request
        await tally.keep_calling(lambda: self.call("Solve", request), self.cores, 1)
        peak = await tally.keep_calling(lambda: self.call("Solve", request), 2 * self.cores, 6)
        self.results.count(len(tally.answers), case.wrong(tally.answers))
        return peak

    async def flood(self, case: Case, peak: float, calls: int) -> list[float]:
        """Send at ten times the peak rate, answered or not; return the memory early and late."""
        rate, request, tally, pending, memory = 10 * peak, case.request, Tally(), set(), []
        began = time.perf_counter()
        for index in range(calls):
            if index % 10 == 0:
                await asyncio.sleep(began + index / rate - time.perf_counter())
            if index == calls // 5:
                memory.append(self.server.resident_bytes() / MEBIBYTE)
            call = asyncio.ensure_future(tally.time(lambda: self.call("Solve", request)))
            pending.add(call)
            call.add_done_callback(pending.discard)
        seconds, served = time.perf_counter() - began, len(tally.answers)
        memory.append(self.server.resident_bytes() / MEBIBYTE)
        await asyncio.gather(*pending)
        kept, refused = served / seconds / peak, tally.errors.pop("RESOURCE_EXHAUSTED", 0)
        self.results.add(
            f"throughput at {calls / seconds / peak:.1f} times capacity, "
            f"solves of {1000 * self.cores / peak:.0f} ms",
            "80% of peak",
            f"{kept:.0%}; {refused:,} calls refused, {tally.errors.total()} other errors",
            kept >= 0.8 and not tally.errors and calls / seconds >= 0.95 * rate,
        )
        self.results.count(len(tally.answers), case.wrong(tally.answers))
        return memory

    async def mixed(self) -> None:
        """Equal numbers of validations, evaluations, solves and jobs, with ever more callers."""
        case = self.case
        instance = request_fields(instance=case.instance)
        validation = api.ValidateInstanceRequest(**instance).SerializeToString()
        equipment = request_fields(design=case.answer, scenario=case.scenario)
        evaluation = api.EvaluateRequest(**instance, **equipment).SerializeToString()
        solved: list[bytes] = []

        async def validate() -> bool:
            return await self.call("ValidateInstance", validation) == b""

        async def evaluate() -> bool:
            answer = await self.call("Evaluate", evaluation)
            return api.EvaluateResponse.FromString(answer).evaluation.survives

        async def solve() -> bool:
            solved.append(await self.solve())
            return True

        async def job() -> bool:
            name = Operation.FromString(await self.call("StartSolve", self.request)).name
            ended = await self.call("WaitOperation", Operation(name=name).SerializeToString())
            solved.append(Operation.FromString(ended).response.value)
            return True

        kinds = itertools.cycle([validate, evaluate, solve, job])
        for callers in 1, 4, 16, 64:
            tally = Tally()
            rate = await tally.keep_calling(lambda: next(kinds)(), callers, 3)
            p50, p99 = (milliseconds(tally.seconds, share) for share in (0.5, 0.99))
            memory = self.server.resident_bytes() / MEBIBYTE
            figures = callers, rate, p50, p99, tally.errors.total(), memory
            self.results.mix.append(tuple(f"{figure:.0f}" for figure in figures))
            self.results.count(len(tally.answers), tally.answers.count(False))
        self.results.count(0, case.wrong(solved))
