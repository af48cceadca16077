"""ERCOT's codes for resource types, statuses and Ancillary Services."""

RESOURCE_TYPES = (
    *("NUC", "CLLIG", "CCGT90", "CCLE90", "SCGT90", "SCLE90", "GSREH", "GSNONR", "GSSUP", "DSL"),
    *("HYDRO", "WIND", "PVGR", "PWRSTR", "RENEW", "OTHER"),
)
TYPE_ALIASES = {
    "nuclear": "NUC",
    "coal": "CLLIG",
    "lignite": "CLLIG",
    "combined_cycle": "CCGT90",
    "ccgt": "CCGT90",
    "gas": "SCGT90",
    "gas_turbine": "SCGT90",
    "simple_cycle": "SCGT90",
    "peaker": "SCLE90",
    "steam": "GSREH",
    "gas_steam": "GSREH",
    "diesel": "DSL",
    "oil": "DSL",
    "solar": "PVGR",
    "pv": "PVGR",
    "storage": "PWRSTR",
    "battery": "PWRSTR",
    "biomass": "RENEW",
    "renewable": "RENEW",
}

OFFLINE_STATUSES = ("OFF", "OFFNS", "OUT", "EMR", "EMRSWGR")
ONLINE_STATUSES = (
    *("ON", "ONREG", "ONOS", "ONOSREG", "ONDSR", "ONDSRREG", "ONRUC", "ONOPTOUT", "ONTEST", "ONHOLD", "ONEMR"),
    *("ONRR", "ONECRS", "ONFFRRRS", "ONSC", "FRRSUP", "OFFQS", "STARTUP", "SHUTDOWN"),
)
DSR_STATUSES = ("ONDSR", "ONDSRREG")
LOAD_STATUSES = ("ONCLR", "ONRGL", "ONRL", "ONECL", "ONFFRRRSL", "ONL", "FRRSUP", "FRRSDN", "OUTL")


# The Ancillary Services that the DAM buys, and all that a generator may carry.
SERVICES = ("reg_up", "reg_down", "rrs", "non_spin")
RESPONSIBILITIES = (*SERVICES, "ecrs")
SERVICE_TITLES = {
    "reg_up": "Reg-Up",
    "reg_down": "Reg-Down",
    "rrs": "RRS",
    "ecrs": "ECRS",
    "non_spin": "Non-Spin",
    "nfrc": "NFRC",
}
