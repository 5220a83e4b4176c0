import pytest

from fishlib import anglers, datasets


@pytest.fixture(scope="session")
def cox():
    """Cox's estimates for rainbow trout (chapter 4)."""
    return anglers.LimitedVulnerability(v1=1.6, v2=1.5, q=0.0743)


@pytest.fixture(scope="session")
def lake_years():
    """The 12 lake-years with both a creel survey and tags, with effort per hectare by month."""
    areas = datasets.load("cox_lakes").set_index("lake")["area_ha"]
    monthly = datasets.load("cox_creel_monthly")
    monthly["effort"] = monthly["effort_ad"] / monthly["lake"].map(areas)
    months = monthly.pivot(index=["lake", "year"], columns="month", values="effort").fillna(0)
    lakes = datasets.load("cox_tag_returns").merge(
        datasets.load("cox_creel_season"), on=["lake", "year"]
    )
    return lakes.join(months, on=["lake", "year"]).assign(
        abundance=lakes["initial_population_fish"],
        density=lakes["initial_population_fish"] / lakes["lake"].map(areas),
        effort=lakes["effort_ad_per_ha"],
        catch=lakes["catch_fish"],
        catch_rate=lakes["mean_cpe_fish_per_ad"],
        retention=lakes["harvest_fish"] / lakes["catch_fish"],
    )
