"""Labels and headings that are about the person or the day, and no signal."""

import re

_WORD = re.compile(r"[A-Z]?[a-z]+(?![^\W\d_A-Z])|[A-Z]+(?![^\W\d_A-Z])|[^\W\d_]+")
_PERSONAL_WORD = re.compile(
    r"(?:patient|pat|subject|subj|sub|participant|person|user|client|volunteer|proband|student|operator|technician|"
    r"experimenter|doctor|physician|first|last|sur|full|nick|vor|nach)(?:id|name|code|no|nr|number)?|"
    r"name|initials|id|pid|uid|uuid|mrn|ssn|email|phone|address|hospital|age|sex|gender|dob|birth\w*|born|"
    r"date|datetime|day|month|year|unix\w*|utc|datum|geburt\w*|nom|nombre|nome|fecha|sujeto?|pa[cz]iente|"
    r"пациент|испытуемый|имя|фамилия|фио|дата|возраст|пол|"
    r".*(?:姓名|氏名|名前|患者|被试|受试者|被験者|日期|日付|生年月日|年龄|年齢|性别|性別|이름|성명|환자|피험자|날짜|생년월일|나이|성별).*"
)
# With one of these, a name or an id is that of something else.
_IMPERSONAL_WORD = re.compile(
    r"event|marker|trigger|stim\w*|class|label|condition|task|state|trial|epoch|block|run|sample|packet|channel|sensor"
)


def is_personal(label: str) -> bool:
    """Whether a label says that its channel or column is about the person or the day, as "Subject ID" does."""
    words = [word.casefold() for word in _WORD.findall(label)]
    personal = {word for word in words if _PERSONAL_WORD.fullmatch(word)} - {"first", "last", "full"}
    if any(map(_IMPERSONAL_WORD.fullmatch, words)):
        personal -= {"id", "name", "date"}
    return bool(personal)


def is_birth_date(label: str) -> bool:
    return re.search(r"birth|born|dob|geb|naiss|nac|nasc|рожд|生|생년", label.casefold()) is not None
