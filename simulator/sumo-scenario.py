#!/usr/bin/env python3
"""Builds a SUMO scenario of buses in car traffic from an OpenStreetMap extract.

Needs osmium, SUMO and SUMO's tools (on Debian: osmium-tool, sumo, sumo-tools).
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import xml.etree.ElementTree as ET
from pathlib import Path

SUMO_HOME = Path(os.environ.get("SUMO_HOME", "/usr/share/sumo"))
START_S = 8 * 3600
BUS_HEADWAY_S = 20
# The same class of bus as the city-bus profile, in SUMO's own emission model.
BUS_TYPE = {"id": "bus", "vClass": "bus", "emissionClass": "HBEFA4/UBus_Std_gt15-18t_Euro-VI_A-C"}
CONFIG = f"""<configuration>
    <net-file value="roads.net.xml"/>
    <route-files value="buses.rou.xml,cars.rou.xml"/>
    <begin value="{START_S}"/>
    <time-to-teleport value="180"/>
</configuration>
"""


def run(folder: Path, *command: object) -> None:
    words = [str(word) for word in command]
    environment = {**os.environ, "SUMO_HOME": str(SUMO_HOME)}
    try:
        done = subprocess.run(words, cwd=folder, env=environment, capture_output=True, text=True)
    except FileNotFoundError:
        sys.exit(f"error: {words[0]} is not installed. Install osmium-tool, sumo and sumo-tools.")
    if done.returncode != 0:
        sys.exit(f"error: {' '.join(words[:2])} failed:\n{done.stderr[-1000:]}")


def build_roads(extract: Path, folder: Path) -> None:
    run(folder, "osmium", "tags-filter", extract, "w/highway", "-o", "roads.osm")
    run(folder, "netconvert", "--osm-files", "roads.osm", "-o", "roads.net.xml",
        "--keep-edges.by-vclass", "passenger", "--keep-edges.components", 1, "--geometry.remove",
        "--junctions.join", "--tls.guess-signals", "--tls.discard-simple", "--tls.join")  # fmt: skip


def random_routes(folder: Path, name: str, count: int, period_s: float, *options: object) -> None:
    run(folder, sys.executable, SUMO_HOME / "tools/randomTrips.py", "-n", "roads.net.xml",
        "-r", f"{name}.rou.xml", "--prefix", name, "--begin", START_S,
        "--end", START_S + count * period_s, "--period", period_s, *options)  # fmt: skip


def build_buses(folder: Path, count: int, waypoints: int, seed: int) -> None:
    """Draws spare routes, since some waypoints cannot be reached."""
    random_routes(folder, "spare", count * 10, 1, "--intermediate", waypoints, "--seed", seed)
    drawn = list(ET.parse(folder / "spare.rou.xml").iter("route"))
    if len(drawn) < count:
        sys.exit(f"error: only {len(drawn)} bus routes were found. Give a larger extract.")
    routes = ET.Element("routes")
    ET.SubElement(routes, "vType", BUS_TYPE)
    for number, route in enumerate(drawn[:count]):
        depart = str(START_S + number * BUS_HEADWAY_S)
        bus = ET.SubElement(routes, "vehicle", id=f"bus{number + 1:02}", type="bus", depart=depart)
        ET.SubElement(bus, "route", edges=route.attrib["edges"])
    ET.indent(routes)
    ET.ElementTree(routes).write(folder / "buses.rou.xml")


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("extract", type=Path, help="an .osm.pbf or .osm file")
    parser.add_argument("folder", type=Path, help="where scenario.sumocfg and its files go")
    parser.add_argument("--buses", type=positive, default=15)
    parser.add_argument("--waypoints", type=positive, default=8, help="more make longer routes")
    parser.add_argument("--cars", type=positive, default=2000, help="they set off over 90 minutes")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()

    with tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch)
        build_roads(args.extract.resolve(), work)
        build_buses(work, args.buses, args.waypoints, args.seed)
        random_routes(work, "cars", args.cars, 5400 / args.cars, "--seed", args.seed + 1)
        (work / "scenario.sumocfg").write_text(CONFIG)
        args.folder.mkdir(parents=True, exist_ok=True)
        for name in ["roads.net.xml", "buses.rou.xml", "cars.rou.xml", "scenario.sumocfg"]:
            shutil.move(work / name, args.folder / name)
    print(args.folder / "scenario.sumocfg")


if __name__ == "__main__":
    main()
