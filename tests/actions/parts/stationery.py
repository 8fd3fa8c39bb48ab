def arguments() -> dict:
    return {
        "set_fuel_mix": {"year": "2025", "solar": "40.5", "natural_gas": "59.5", "co2_g_per_kwh": "250"},
        "set_fault_line": {"phone": "11500"},
    }
