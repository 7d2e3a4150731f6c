"""The ideas in a heading, however it is spelt: `DeathDt`, `date_deceased` and `D.O.D.` say date and death."""

import difflib
import functools
import re
import unicodedata

# Each line is one or more ideas, and the words that express them all.
_THESAURUS = """
date: date dates dt dte dat when
birth: birth born brth bth birthday
date birth: dob bdate dofb
death: death deaths died dead deceased decease decd dcd dth demise passed
date death: dod dofd
alive: alive living
retire: retire retired retirement retiral ret retd rtmt rtrmt retmt
date retire: dor dofr dpc dps pcd bce
expected: normal expected target planned projected selected due earliest state anticipated
date retire expected: nrd npd trd spd
start: start started starts commence commenced commencement comm began begin vesting vested inception
start: crystallisation crystallised award awarded taken stdt
first: first 1st
exit: exit exited cease ceased cessation end ended ends termination terminated term stop stopped off
exit: expiry expires until
date exit: doe dox
leave: left leave leaving leaver withdrawal withdrawn
date leave: dol
date leave service: dls
transfer: transfer transferred xfer tv cetv
commute: commuted commutation
service: service svc serv employment employed pensionable active job
join: join joined joining entry entered hire hired enrolled enrolment admitted
date join: doj djs djc djf
notice: notified notification reported recorded registered registration advised processed certificate cert
upkeep: updated update modified changed created review reviewed checked check verified traced trace screening
upkeep: extract extracted run statement letter contact contacted login existence calc calculated calculation
upkeep: marriage married marital divorce divorced nomination wish deadline valuation next
status: status stat
type: type typ kind
category: category cat class group section
reason: reason rsn mode cause
flag: flag flg ind indicator marker yn is
ill: ill illhealth ih incapacity disability disabled health
deferred: deferred def preserved deferment
spouse: spouse spouses sp sps spse partner partners wife husband widow widows widower widowers contingent
spouse: reversion reversionary survivor survivors
spouse dependant: dependant dependants dependent dependents dep
kin: child children childs nominee nominated kin nok executor attorney parent
place: employer company office work branch bank gp site previous prev former old correspondence
sex: sex gender mf
title: title salutation
name: name names surname forename forenames initials
postcode: postcode postcodes pcode pcd pcds pc zip zipcode postal outcode incode outward inward
address: address addr add addrs street town city county
id: id ref reference number num no nbr identifier key urn uid
insurance: ni nino nin insurance national phone telephone tel mobile account sort house
member: member members mem mbr memb membership pensioner pensioners annuitant life person policy record unique
member: participant beneficiary client customer
pension: pension pensions pen pens pensn pnsn annuity pip
amount: amount amounts amt benefit benefits income entitlement gross
instalment: payment payments pmt pymt instalment installment instalments periodic
total: total tot overall whole combined aggregate
current: current cur curr now latest present revalued today
past: original orig initial starting prior last previous prev former
part: tranche element component part portion slice lpi rpi cpi fixed increasing nonincreasing escalating level
part: nil care flat guaranteed
part era: pre post before after
part excess: excess xs excl excluding ex non
part gmp: gmp
part basic: basic base main core standard
part extra: bridging bridge temporary temp supplement supplementary additional added extra avc avcs
part extra: discretionary augmentation topup tvin other
including: incl including inc inclusive
increase: increase increases incr pi
increase escalation: escalation esc escal indexation
guarantee: guarantee guaranteed gtee guar gtd
frequency: frequency freq
currency: currency ccy
wealth: salary salaries sal earnings wage wages lump lumpsum cash pcls tfc fund pot contribution contributions
wealth: contribs conts tax paye ytd liability reserve premium arrears lta allowance grant deduction deductions
wealth: input debit capital assurance cover balance fee fte
measure: age years yrs factor code count score index decile days hours period
percent: percent percentage pct proportion fraction share
yearly: annual annually annualised annualized ann annum pa yearly peryear
monthly: monthly month mo mon mth mnth mthly mnthly mly pm pcm
weekly: weekly week wk wkly pw
quarterly: quarterly quarter qtr qrtr qrtly qtrly qtly pq
fortnightly: fortnightly fortnight
four_weekly: fourweekly lunar
half_yearly: halfyearly biannual semiannual
thousands: thousands thousand k gbpk
pence: pence pennies gbx
odd_unit: millions million daily months weeks eur euro euros usd bimonthly biweekly hundreds
odd_unit: scaled m p q w day 00
filler: into of the at as on in to for per a and or by
filler: gbp pounds sterling dd mm yy yyyy ddmmyyyy yyyymmdd if any
plain: scheme plan home residential full trivial out rate net pay paid payable payroll value line has second
plain: minimum year effective change force country sum final employee from
"""
_PHRASES = {
    r"['’]s\b": "",
    r"(?<!\d)(?:£\s*)?['’,]?000['’]?s?(?!\d)": " thousands ",
    r"(?<!\d)1000s?(?!\d)": " thousands ",
    r"£\s*m\b": " millions ",
    r"\(p\)": " pence ",
    r"(?<![\d\s])\s*[/÷]\s*(?:4|12|13|52)\W*$|(?<![a-z])[x×*]\s*\d+\W*$": " scaled ",
    r"[€$]": " euro ",
    r"%": " percent ",
    r"\?": " flag ",
    r"#": " number ",
}
_IDIOMS = {
    r"\bpost code\b": "postcode",
    r"\b(?:postal|zip|out|in|outward|inward) code\b": "postcode",
    r"\b(?:4|four) (?:weekly|weeks?|wkly)\b": "fourweekly",
    r"\b(?:2|two) (?:weekly|weeks?|wkly)\b": "fortnightly",
    r"\b(?:3|three) (?:monthly|months?)\b": "quarterly",
    r"\b(?:(?:half|semi|bi) (?:yearly|year|annual|annually)|(?:6|six) (?:monthly|months?))\b": "halfyearly",
    r"\bbi (monthly|weekly)\b": r"bi\1",
    r"\b(?:per|a) (?:year|yr)\b|(?<=pension )yr$": "yearly",
    r"\bper (?:pay |payment )?period\b": "instalment",
    r"\b(pension|annuity|amount|benefit) in payment\b": r"current \1",
    r"\b(?:second|2 nd|joint) (?:life|annuitant)\b|\blife 2\b": "spouse",
    r"\b(?:original|deceased|late|linked) member\b": "parent",
    r"\bguaranteed minimum pension\b": "gmp",
    r"\b(?:pre|before) (?:tax|deductions)\b": "gross",
    r"\b(?:post|after) commutation\b": "",
    r"\b(?:pre|before) commutation\b": "original",
    r"\b(?:with|without|no|nil|percent) (?:increases?|escalation)\b": "tranche",
    r"\b(?:(?:incl|including|inc) increases|after (?:\w+ ){0,2}increase)\b": "current",
    r"\b(?:excl|excluding) (?:spouses?|avcs?)\b": "",
    r"\btransfer(?:red)? in (?=pension)": "tvin ",
    r"\b(?:into payment|in payment (?:from|since))\b|^pension date$": "pension start date",
    r"\bbecame (?:a )?pensioner\b": "pension start",
    r"^(annual|monthly|weekly) rate$": r"\1 pension",
    r"\b(?:paid|year) to date\b": "ytd",
    r"\bfinal salary (?=pension)": "tranche ",
}
_LOOK_ALIKE = ["pension", "retirement", "deceased", "postcode", "gender", "monthly", "annual", "address"]
_LONGEST_WORD = 40
_QUERY_ALIAS = re.compile(r"^[a-z]\.(?=[A-Za-z]{3})")


def _ideas_by_word() -> dict[str, frozenset[str]]:
    ideas: dict[str, frozenset[str]] = {}
    for line in _THESAURUS.strip().splitlines():
        meanings, _, words = line.partition(":")
        for word in words.split():
            ideas[word] = ideas.get(word, frozenset()).union(meanings.split())
    return ideas


_IDEAS = _ideas_by_word()


def heading_words(heading: str) -> list[str]:
    """Lower-case words, with initials joined, run-together words parted and idioms made one word."""
    text = _QUERY_ALIAS.sub("", unicodedata.normalize("NFKC", heading))
    for phrase, plain in _PHRASES.items():
        text = re.sub(phrase, plain, text, flags=re.I)
    text = " ".join(re.findall(r"[^\W\d_]+|\d+", text))
    text = re.sub(r"\b[A-Za-z](?: [A-Za-z]\b)+", lambda initials: initials[0].replace(" ", ""), text)
    text = " ".join(word for token in text.split() for word in _parted(token))
    for idiom, plain in _IDIOMS.items():
        text = re.sub(idiom, plain, text)
    return text.split()


def ideas_of(word: str) -> frozenset[str]:
    """A word that the thesaurus lacks is `unknown`, and so is no evidence for any role."""
    return _IDEAS.get(word) or frozenset(["digits" if word.isdigit() else "unknown"])


def ideas_in(*headings: str) -> set[str]:
    return {idea for heading in headings for word in heading_words(heading) for idea in ideas_of(word)}


@functools.lru_cache(maxsize=4096)
def is_member_heading(heading: str) -> bool:
    """Whether it names a column that few tables but a member file have. It serves to find the header."""
    if len(heading) > _LONGEST_WORD or not re.search(
        "b.?rth|born|dob|sex|gender|post|pen|annuit", heading, re.I
    ):
        return False
    ideas = ideas_in(heading)
    return "unknown" not in ideas and bool(ideas & {"birth", "sex", "postcode", "pension"})


def _parted(token: str) -> tuple[str, ...]:
    if whole := _known_words(token.lower()):
        return whole
    humps = [hump.lower() for hump in re.split(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", token)]
    return tuple(word for hump in humps for word in _known_words(hump) or [_respelt(hump)])


@functools.lru_cache(maxsize=4096)
def _known_words(letters: str) -> tuple[str, ...]:
    """The fewest known words that spell `letters` exactly, or none."""
    if letters in _IDEAS:
        return (letters,)
    if len(letters) > _LONGEST_WORD:
        return ()
    ways = [
        (letters[:cut], *rest)
        for cut in range(len(letters) - 2, 1, -1)
        if letters[:cut] in _IDEAS and (rest := _known_words(letters[cut:]))
    ]
    # "membersex" is member and sex, not members and ex.
    return min(ways, key=lambda words: (len(words), -min(map(len, words))), default=())


def _respelt(word: str) -> str:
    close = difflib.get_close_matches(word, _LOOK_ALIKE, 1, 0.85) if len(word) > 5 else []
    return close[0] if close and close[0][0] == word[0] else word
