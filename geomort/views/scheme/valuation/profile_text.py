"""What a scheme's profile says, in words and small tables."""

from geomort.scheme.valuation.profile import Profile
from geomort.sources.national.editions import BUNDLED_TABLES
from geomort.views.exhibits import Columns, TableView, opening
from geomort.views.scheme.valuation import liability
from geomort.views.workbook import Figures

_PEOPLE = {"male": "men", "female": "women"}


def conclusion(result: Profile) -> list[str]:
    change, lives = result.liability_change, result.lives
    before, after = (
        liability.money(lives, each) for each in (result.liability_without_postcodes, result.liability)
    )
    effect = (
        f"{'raise' if change > 0 else 'lower'} the liability by {abs(change):.1%}, from {before} to {after}"
    )
    if abs(change) < 0.0005:
        effect = f"leave the liability unchanged, at {after}"
    headline = opening(f"Members' postcodes {effect}.", result.simulated)
    count = lives.frame["index"].notna().sum()
    rated = f"{count:,} of the {len(lives.frame):,} members valued are rated by postcode."
    return [
        *liability.headline_lines(headline, result.results, lives, result.basis),
        " ".join(_rating_sentences(result)),
        " ".join([rated, *lives.notes()]),
    ]


def _rating_sentences(result: Profile) -> list[str]:
    whole, basis = result.by_sex.loc["all"], result.basis
    has_pensions = "pension" in result.lives.members.frame and result.lives.frame["pension"].any()
    cause = "The survival model" if basis.survival_model else "Where they live"
    by_pension = f" and {whole['rating_by_pension']:.0%} by pension" if has_pensions else ""
    said = [
        f"{cause} puts members' mortality at {whole['rating_by_lives']:.0%} of the base table "
        f"by lives{by_pension}."
    ]
    if len(scales := result.by_sex["matching_scale"].dropna()):
        shares = " and ".join(f"{scale:.1%} for {_PEOPLE[sex]}" for sex, scale in scales.items())
        said.append(f"With no postcodes, the share of the table that gives the same liability is {shares}.")
    if (
        basis.table_index is None
        and not basis.survival_model
        and basis.mortality.edition not in BUNDLED_TABLES
    ):
        said.append(
            "A published table of pensioners, such as the CMI's, already holds some of their affluence: "
            "--table-index avoids counting that twice."
        )
    return said


def rating_figures(result: Profile) -> Figures:
    columns: Columns = {
        "sex": ("Sex", ""),
        "lives": ("Lives", ",.0f"),
        "rating_by_lives": ("Rating by lives", ".1%"),
        "rating_by_pension": ("Rating by pension", ".1%"),
        "matching_scale": ("Matching share of the table", ".1%"),
    }
    flat = (
        f" A flat {result.flat_rating:.1%} of every death rate does so for the whole."
        if result.flat_rating
        else ""
    )
    caption = (
        "A rating is next year's expected deaths with postcodes, as a share of those on the table alone. "
        f"The matching share is the --scale that gives the same liability with no postcodes.{flat}"
    )
    return Figures("Ratings", result.by_sex.rename(index=str.capitalize), columns, caption)


def expectancy_figures(result: Profile) -> Figures:
    columns: Columns = {
        "sex": ("Life expectancy at 65", ""),
        "life_expectancy_65": ("Now 65", ".1f"),
        "life_expectancy_65_by_pension": ("By pension", ".1f"),
        "life_expectancy_65_without_postcodes": ("No postcodes", ".1f"),
        "life_expectancy_65_now_45": ("Now 45", ".1f"),
        "life_expectancy_65_now_45_by_pension": ("By pension", ".1f"),
        "life_expectancy_65_now_45_without_postcodes": ("No postcodes", ".1f"),
    }
    caption = "Years still to live at 65, in normal health, averaged over the places where members live."
    return Figures("Life expectancy", result.by_sex.rename(index=str.capitalize), columns, caption)


def profile_blocks(result: Profile) -> list[str | TableView]:
    """For the terminal."""
    results = result.results
    tables = [
        rating_figures(result),
        expectancy_figures(result),
        *(figures for figures in liability.breakdowns(results) if "payee" not in figures.columns),
        liability.sensitivities(results),
    ]
    duration = f"The liability's duration is {results.duration:.1f} years."
    return [*conclusion(result), *(table.view() for table in tables), duration, *result.basis.describe()]
