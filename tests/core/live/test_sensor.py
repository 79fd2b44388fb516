import asyncio
import runpy
import socket
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from asyncua import Server, ua

from tests.core.filtering.tuesdays import DOYLE, SAVED, day
from vdv_core import InputError, Log, SoftSensor, filter_log, preset
from vdv_core.filtering import simulate_log

SENSORS = ("ca", "cb", "f", "lab_cb")


@pytest.mark.parametrize(("method", "rows"), [("ekf", 800), ("centered", 40)])
def test_it_gives_the_rows_of_one_pass_to_the_last_digit(method, rows):
    s = SAVED.replace(track="k1,bias.cb", **{"delay.cb": 95, "delay.lab_cb": 1000})
    plant = day("drifting")
    readings = plant.readings[:rows].copy()
    readings[18, 1], readings[300:330, 2] = 2.0, 0.1  # an outlier, and a frozen meter
    inputs = np.full((rows, 3), np.nan)
    inputs[[0, 25], 0] = 0.095, 0.1
    whole = filter_log(s, Log(plant.t[:rows], readings, inputs=inputs, sensors=SENSORS), method)
    readings[:, 1] = readings[np.arange(rows) // 18 * 18, 1]  # held, as the scenario remembers

    sensor, begins = SoftSensor(s, method), datetime(2026, 3, 3, tzinfo=UTC)
    for i, time in enumerate(plant.t[:rows]):
        now = sensor.update(
            begins + timedelta(seconds=time),
            dict(zip(SENSORS, readings[i], strict=True)),
            {"f_set": inputs[i, 0]},
        )
        tracked = np.array([both[i] for both in whole.tracked.values()])
        assert list(now.mean) == ["ca", "cb", "f", "k1", "bias.cb"]
        assert list(now.mean.values()) == [*whole.mean[i], *tracked[:, 0]]
        assert list(now.variance.values()) == [*whole.variance[i], *tracked[:, 1]]
        assert (now.t, now.status) == (time, whole.status[i])
    assert {"rejected:cb", *["stale:f"] * (rows > 330)} <= set(" ".join(whole.status).split())


def test_a_typed_network_goes_by_its_names():
    s, sd = preset("jacketed"), {"T": 0.2, "B": 0.02}
    log, _ = simulate_log(s, {"T": 60, "B": 60}, sd)
    sensor = SoftSensor(s, sd=sd)
    for time, warmth, product in zip(log.t, log.of("T"), log.of("B"), strict=True):
        now = sensor.update(time, {"T": warmth, "B": product, "f": None})
    whole = filter_log(s, log, sd=sd)
    assert now.mean == dict(zip(s.states, whole.mean[-1], strict=True))
    assert list(now.innovations) == ["B", "T"]
    assert now.band("B")[1] - now.mean["B"] == pytest.approx(1.96 * whole.variance[-1, 1] ** 0.5)


@pytest.mark.parametrize(
    ("t", "readings", "inputs", "message"),
    [
        (5, {}, None, "must not go back"),
        (np.nan, {}, None, "must be finite"),
        (datetime(2026, 1, 1), {}, None, "seconds at every update"),
        (20, {"cc": 1}, None, "Unknown name 'cc' in readings"),
        (20, {"f_set": 1}, None, "Unknown name 'f_set' in readings"),
        (20, {"cb": "1.1"}, None, "cb must be a finite number"),
        (20, {"cb": np.inf}, None, "cb must be a finite number"),
        (20, [1.1], None, "readings must map"),
        (20, {"cb": 1.0}, {"f_set": -1}, "cannot be as low"),
    ],
)
def test_a_refused_update_changes_nothing(t, readings, inputs, message):
    sensor, twin = SoftSensor(DOYLE), SoftSensor(DOYLE)
    assert sensor.update(10, {"cb": 1.1}) == twin.update(10, {"cb": 1.1})
    with pytest.raises(InputError, match=message):
        sensor.update(t, readings, inputs)
    assert sensor.update(15, {"f": 0.1}) == twin.update(15, {"f": 0.1})


def test_its_memory_does_not_grow():
    sensor, sizes = SoftSensor(DOYLE.replace(**{"delay.cb": 60})), []
    for row in range(600):
        sensor.update(10 * row, {"f": 0.09 + row % 7 / 1000, "cb": None if row % 5 else 1.1})
        sizes.append(sum(part.size for part in sensor._stream.memory()))
    assert max(sizes[300:]) == max(sizes[:50])


def test_the_opc_ua_example_reads_a_real_server():
    example = runpy.run_path(str(Path(__file__).parents[3] / "examples" / "opc_ua.py"))
    plant, rows, faulty = day("healthy"), 40, 7
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        url = f"opc.tcp://127.0.0.1:{probe.getsockname()[1]}"

    async def run():
        server, found = Server(), []
        await server.init()
        server.set_endpoint(url)
        server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
        await server.register_namespace("urn:plant")
        # No variable is made writable, so a client that wrote would be refused.
        nodes = [
            await server.nodes.objects.add_variable(f"ns=2;s={name}", name, 0.0)
            for name in ("Flow", "CB", "FlowSP")
        ]
        async with server:
            estimates = example["estimates"](SAVED, url, iter(plant.t).__next__)
            for i in range(rows):
                values = plant.readings[i, 2] * 3600, plant.held(1)[i], plant.set_point[i] * 3600
                for node, value in zip(nodes, values, strict=True):
                    await node.write_value(float(value))
                if i == faulty:
                    bad = ua.StatusCode(ua.StatusCodes.BadSensorFailure)
                    await nodes[0].write_value(ua.DataValue(ua.Variant(9e9), bad))
                found.append(await anext(estimates))
            await estimates.aclose()
        return found

    readings, inputs = plant.readings[:rows, :3].copy(), np.full((rows, 3), np.nan)
    readings[:, 0] = readings[faulty, 2] = np.nan
    inputs[:, 0] = plant.set_point[:rows]
    whole = filter_log(SAVED, Log(plant.t[:rows], readings, inputs=inputs))
    assert [now.mean["cb"] for now in asyncio.run(run())] == pytest.approx(whole.cb, rel=1e-9)
