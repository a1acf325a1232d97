"""Each language's words for headings, repeats, capo and credits. A new language is one more entry here.

A field holds alternatives of a regular expression, matched as whole words in any case. The words of all
languages are tried on every sheet, since writers mix them, so leave out any that is an everyday word in
another. Only `telltale` is used to tell a sheet's language, for the spellings that depend on it.
"""

from functools import cache
from typing import NamedTuple


class Language(NamedTuple):
    name: str
    # Headings
    intro: str = ""
    verse: str = ""
    prechorus: str = ""
    chorus: str = ""
    bridge: str = ""
    solo: str = ""
    outro: str = ""
    other_section: str = ""  # of no kind
    short_chorus: str = ""  # a heading only before a colon or a full stop
    qualifier: str = ""  # before a heading: "last chorus"
    # Repeats
    times: str = ""  # after a number: "2 times"
    numbers: str = ""  # from one upwards, separated by spaces
    twice: str = ""
    thrice: str = ""
    repeat: str = ""
    same_as: str = ""  # before the name of a section to play: "as verse 1"
    fade: str = ""
    da_capo: str = ""
    # Capo and tuning
    capo: str = ""
    ordinals: str = ""  # from first upwards, separated by spaces
    before_fret: str = ""  # between the word for capo and the number
    without: str = ""
    advice: str = ""  # shows that a capo is one way to play, and not how the chords are written
    tuning: str = ""
    half_step: str = ""
    whole_step: str = ""
    down: str = ""
    # Other lines that are not music
    title: str = ""
    artist: str = ""
    key: str = ""
    credit: str = ""  # any other name before a colon
    notice: str = ""  # opens small print, such as a copyright
    chord_list: str = ""
    strumming: str = ""
    # Spelling
    telltale: str = ""  # letters or words that show a text is in this language; matched anywhere
    writes_h: bool = False  # H is B natural, so B may be B flat
    suffixes: tuple[tuple[str, str], ...] = ()  # an ambiguous chord suffix, and what it means here


LANGUAGES = (
    Language(
        "English",
        intro="intro(?:duction)?",
        verse="verse",
        prechorus="pre[- ]?(?:chorus|refrain)",
        chorus="chorus|refrain|ref|hook",
        bridge="bridge|middle (?:8|eight)",
        solo="solo|instrumental|interlude|break|riff",
        outro="outro|ending|coda",
        other_section="post[- ]?chorus|tag|vamp|turnaround",
        qualifier="first|second|third|last|final|guitar|piano|sax|bass",
        times="times",
        numbers="one two three four five six seven eight nine ten eleven twelve",
        twice="twice",
        thrice="thrice",
        repeat="repeat",
        same_as="play|back to|(?:chords )?(?:same )?(?:chords )?as|like",
        fade="fade|end",
        da_capo="(?:repeat|back) (?:from|to) (?:the )?(?:top|beginning|start)",
        capo="capo",
        ordinals="first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth",
        before_fret="on|at|in|the|fret",
        without="no|none|without(?: a)?",
        advice=r"if|can|could|easier|replace|transpose|relative|instead|or|alt(?:ernat\w+)?|option\w*|also",
        tuning="tuning|tuned",
        half_step="half|semi-?tone",
        whole_step="(?:whole|full|one|1|a)[ -](?:step|tone)",
        down="down|lower|flat",
        title="title|song",
        artist="artist|author|band",
        key="key",
        credit="from|to|date|subject|newsgroups|path|message-id|organization|reply-to|sender|lines|album"
        "|tempo|time|bpm|ccli|copyright|keywords|difficulty|(?:tabbed|transcribed|words|music) by",
        notice=r"copyright|ccli|all rights reserved|used (?:by|with) permission|public domain"
        r"|(?:words|lyrics|music|words (?:and|&) music|written|composed) by"
        r"|(?:duration|tablature|tab) legend",
        chord_list="chords?(?: used| needed| list| shapes| diagrams)?",
        strumming="strum(?:ming)?(?: pattern)?|rhythm|pattern",
    ),
    Language(
        "Portuguese",
        intro="introdução",
        verse="verso|estrofe",
        prechorus="pr[ée][- ]?refr[ãa]o",
        chorus="refr[ãa]o",
        bridge="ponte",
        solo="interl[uú]dio",
        outro="final",
        other_section="(?:primeira|segunda|terceira) parte",
        times="vezes",
        numbers="uma duas três quatro",
        repeat="repete|repetir",
        capo="capotraste",
        ordinals="primeira segunda terceira quarta quinta",
        before_fret="na|no|casa",
        without="sem",
        advice="opcional|ou",
        tuning="afina[çc]ão",
        half_step="meio tom",
        whole_step="um tom",
        down="abaixo",
        title="t[ií]tulo",
        artist="artista",
        key="tom",
        notice="todos os direitos reservados",
        chord_list="acordes",
        strumming="batida",
        telltale=r"\b(?:não|você|refrão|coração|capotraste|primeira parte)\b|\btom:",
        suffixes=(("7+", "maj7"), ("9", "add9"), ("°", "dim7")),
    ),
    Language(
        "Spanish",
        intro="introducción",
        verse="estrofa",
        prechorus="pre[- ]?(?:coro|estribillo)",
        chorus="coro|estribillo",
        bridge="puente",
        times="veces",
        numbers="una dos tres cuatro",
        repeat="repite",
        capo="cejilla",
        before_fret="en|el|traste",
        without="sin",
        tuning="afinación",
        half_step="medio tono",
        down="abajo",
        key="tono|tonalidad",
        notice="todos los derechos reservados",
    ),
    Language(
        "French",
        verse="couplet",
        prechorus="pré[- ]?refrain",
        bridge="pont",
        times="fois",
        numbers="une deux trois quatre",
        twice="bis",
        thrice=r"(?<=\()ter",
        repeat="répéter",
        same_as="au",
        capo="capodastre",
        before_fret="sur|la|case",
        without="sans",
        tuning="accordage",
        title="titre",
        artist="artiste",
        key="tonalité",
        notice="tous droits réservés",
        chord_list="accords",
    ),
    Language(
        "Italian",
        intro="introduzione",
        verse="strofa",
        chorus="ritornello",
        solo="assolo|strumentale",
        outro="finale",
        times="volte",
        numbers="una due tre quattro",
        repeat="ripeti|ripetere",
        capo="capotasto",
        before_fret="al|tasto",
        without="senza",
        tuning="accordatura",
        title="titolo",
        key="tonalità",
        chord_list="accordi",
    ),
    Language(
        "German",
        intro="vorspiel",
        verse="vers|strophe",
        chorus="kehrvers|kehrreim",
        solo="zwischenspiel",
        outro="schluss|nachspiel",
        times="mal",
        numbers="ein zwei drei vier",
        repeat="wiederholen|wdh",
        same_as="wie",
        capo="kapo(?:daster)?",
        before_fret="im|auf|dem|bund",
        without="ohne|kein",
        advice="oder|alternativ",
        tuning="stimmung",
        title="titel",
        key="(?:original)?tonart",
        notice="alle rechte vorbehalten",
        chord_list="akkorde",
        telltale=r"ß|\b(?:und|ich|nicht|strophe)\b",
        writes_h=True,
    ),
    Language("Dutch", chorus="refrein", solo="tussenspel", times="keer", repeat="herhaal", key="toonsoort"),
    Language(
        "Swedish, Norwegian or Danish",
        chorus="refr[äe]ng|omkvæd",
        solo="mellanspel|mellomspill|mellemspil",
        times="gånger|ggr|ganger|gange",
        key="toneart",
        telltale=r"[åø]|\b(?:och|jeg|ikke)\b",
        writes_h=True,
    ),
    Language(
        "Finnish",
        verse="säkeistö",
        chorus="kertosäe",
        solo="välisoitto",
        times="kertaa",
        key="sävellaji",
        telltale="ää|kertosäe",
        writes_h=True,
    ),
    Language(
        "Polish",
        intro="wstęp",
        verse="zwrotka|zwr",
        prechorus="przedrefren",
        chorus="refren",
        bridge="mostek",
        solo="przygrywka|solówka|przejście",
        outro="zakończenie",
        times="razy",
        numbers="jeden dwa trzy cztery",
        repeat="powtórz",
        capo="kapodaster",
        before_fret="na|próg|progu",
        without="bez",
        advice="lub|albo",
        tuning="strój",
        title="tytuł",
        artist="wykonawca",
        key="tonacja",
        credit="słowa|muzyka",
        chord_list="akordy|chwyty",
        strumming="bicie",
        telltale="[łąężśń]",
        writes_h=True,
        suffixes=(("7+", "maj7"),),
    ),
    Language(
        "Czech or Slovak",
        intro="předehra|predohra",
        verse="sloka|sloha",
        chorus="refrén",
        solo="mezihra|medzihra|sólo",
        outro="dohra|závěr",
        short_chorus="r|rf|®",
        times="krát",
        numbers="jeden dva t[řr]i (?:čtyři|štyri)",
        repeat="opakovat|opakuj",
        capo="kapodastr",
        before_fret="pražci|pražec",
        advice="nebo|alebo",
        tuning="ladění",
        title="název",
        artist="interpret",
        key="tónina",
        credit="hudba",
        telltale="[ěřůďťňľčšž]",
        writes_h=True,
    ),
    Language(
        "Hungarian",
        intro="bevezető",
        verse="versszak",
        solo="közjáték",
        twice="kétszer",
        thrice="háromszor",
        key="hangnem",
        telltale="[őű]",
        writes_h=True,
    ),
    Language(
        "Russian or Ukrainian",
        intro="вступление|вступ|интро",
        verse="куплета?|запев",
        prechorus="пред?припев|передприспів",
        chorus="припева?|приспів",
        bridge="бридж|переход",
        solo="проигрыш|програш|соло",
        outro="кода|концовка|окончание|аутро",
        short_chorus="пр|пр-в",
        qualifier="первый|второй|третий|последний",
        times=r"раз[аи]?|р(?!-)\.?",
        numbers="один два три (?:четыре|чотири) пять шесть семь восемь",
        twice="дважды|двічі",
        thrice="трижды|тричі",
        repeat="повтор(?:ить|ять|яется)?",
        capo="капо(?:дастр)?",
        ordinals="первом втором третьем четв[её]ртом пятом",
        before_fret="на|лад",
        without="без",
        advice="или|если|можно",
        tuning="строй",
        half_step="пол ?тона",
        whole_step="на тон",
        down="ниже",
        title="название",
        artist="исполнитель|автор",
        key="тональность|тональність",
        notice="все права защищены",
        chord_list="аккорды|акорди",
        strumming="бой|перебор",
        telltale="[бгджзийлпфцчшщыьэюя]",  # not the letters that stand in for Latin ones in chords
        writes_h=True,
    ),
    Language(
        "Japanese",
        intro="イントロ|前奏",
        verse="[aａ]メロ",
        prechorus="[bｂ]メロ",
        chorus="サビ",
        solo="間奏",
        outro="アウトロ|エンディング",
        times="回",
        capo="カポ",
        key="キー",
    ),
)


@cache
def any_word(*fields: str) -> str:
    """A regular expression for what any language has in any of these fields."""
    alternatives = (getattr(language, field) for field in fields for language in LANGUAGES)
    return f"(?:{'|'.join(filter(None, alternatives))})"


@cache
def numbered_words(*fields: str) -> dict[str, int]:
    """The value of each word in fields that count from one, by the word's regular expression."""
    lists = (getattr(language, field).split() for field in fields for language in LANGUAGES)
    return {word: number for words in lists for number, word in enumerate(words, 1)}
