"""Prints the daily energies that tests/it/services.rs expects, from pvlib and windpowerlib.

Usage: python plant_reference.py OPEN_METEO_REPLY.json
"""

import json
import sys
from pathlib import Path

import pandas as pd
from pvlib import inverter, pvsystem, temperature
from windpowerlib import WindTurbine, power_output, tools

PEAK_KW: float = 100.0
HUB_HEIGHT_M: int = 73


def solar_kwh(weather: pd.DataFrame) -> pd.Series:
    """The energy of the hour before each stamp."""
    irradiance = weather["global_tilted_irradiance"]
    cell = temperature.faiman(irradiance, weather["temperature_2m"], weather["wind_speed_10m"] / 3.6)
    dc = pvsystem.pvwatts_dc(irradiance, cell, PEAK_KW, -0.0037) * (1 - pvsystem.pvwatts_losses() / 100)
    return inverter.pvwatts(dc, PEAK_KW / 0.96)


def wind_kwh(weather: pd.DataFrame) -> pd.Series:
    """The energy of the hour before each stamp, by the trapezoid rule."""
    speeds = pd.DataFrame({height: weather[f"wind_speed_{height}m"] / 3.6 for height in (10, 80, 120)})
    at_hub = tools.logarithmic_interpolation_extrapolation(speeds, HUB_HEIGHT_M)
    curve = WindTurbine(hub_height=HUB_HEIGHT_M, turbine_type="E-53/800").power_curve
    return power_output.power_curve(at_hub, curve["wind_speed"], curve["value"]).rolling(2).mean() / 1000


def main(reply: Path) -> None:
    weather = pd.DataFrame(json.loads(reply.read_text(encoding="utf-8"))["hourly"])
    weather.index = pd.to_datetime(weather.pop("time"))
    hours = pd.DataFrame({"solar_kwh": solar_kwh(weather), "wind_kwh": wind_kwh(weather)})
    days = hours.groupby((hours.index - pd.Timedelta(hours=7)).date)
    print("Days from 06:00 to 06:00 UTC")
    print(days.sum()[days.size() == 24].round(1))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
