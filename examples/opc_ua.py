"""Feeds the soft sensor from an OPC UA server, which it only reads. It needs `pip install asyncua`.

python examples/opc_ua.py plant.toml opc.tcp://HOST:4840
"""

import asyncio
import sys
import time

from asyncua import Client

from vdv_core import SoftSensor, load_scenario

# For each sensor and input: its node, and the factor to mol/L or L/s.
READINGS = {"f": ("ns=2;s=Flow", 1 / 3600), "cb": ("ns=2;s=CB", 1.0)}
INPUTS = {"f_set": ("ns=2;s=FlowSP", 1 / 3600)}


async def read(client, nodes):
    """The values that the server calls good."""
    values = {}
    for name, (node, factor) in nodes.items():
        data = await client.get_node(node).read_data_value(raise_on_bad_status=False)
        if data.StatusCode.is_good():
            values[name] = data.Value.Value * factor
    return values


async def estimates(scenario, url, clock=time.monotonic):
    sensor = SoftSensor(scenario, held=["cb"])  # the analyzer's node keeps its last result
    async with Client(url) as client:
        while True:
            yield sensor.update(clock(), await read(client, READINGS), await read(client, INPUTS))


async def main(path, url, every=10):
    async for now in estimates(load_scenario(path), url):
        low, high = now.band("cb")
        print(f"CB {now.mean['cb']:.3f} ({low:.3f} to {high:.3f}) {now.status}", flush=True)
        await asyncio.sleep(every)


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
