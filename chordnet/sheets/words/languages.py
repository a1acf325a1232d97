"""Each language's words for headings, repeats, capo and credits. A new language is one more entry here.

A field holds alternatives of a regular expression, matched as whole words in any case. The words of all
languages are tried on every sheet, since writers mix them, so leave out any that is an everyday word in
another. Only `telltale` is used to tell a sheet's language, for the spellings that depend on it.
"""

import re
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
    measures: str = ""  # what else a number may count: "(4 bars)"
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
    modulation: str = ""
    numbered: str = ""  # above a song, a number beside one of these is no fret: "version 2"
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
        solo="solo|instrumental|instru?|inst|interlude|break|riff",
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
        measures="bars?|beats?|measures?|counts?|strums?|sec(?:ond)?s?|each|more|st",
        capo="[ck]ap[oó](?:['’]?e?d|[dt]a?st\\w*)?",
        ordinals="first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth",
        before_fret="on|at|in|the|fret",
        without="no|none|without(?: a)?",
        advice=r"if|can|could|easier|replace|transpose|relative|instead|or|alt(?:ernat\w+)?|option\w*|also",
        tuning="tuning|tuned",
        half_step="half[ -]?(?:a )?(?:step|tone)|semi-?tone",
        whole_step="(?:whole|full|one|1|a)[ -](?:step|tone)",
        down="down|lower|flat",
        modulation="key change|change (?:of )?key|new key|mod(?:ulate|ulation)?",
        numbered="version|ver|part|pt|vol(?:ume)?|take|track|page|no|number|level|psalm|hymn|guitar|gtr|fig"
        "|figure|fill|pattern|style|option|chapter|book|album|disc|string|note",
        title="title|song",
        artist="artist|author|band",
        key="key|tone(?= ?[:\\[])",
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
        same_as="volta(?:r)? (?:ao|para o|pro)",
        measures="compassos?|tempos",
        capo="capotraste|braçadeira",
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
        repeat="(?:se )?repite",
        same_as="(?:volver|vuelve) al",
        measures="compases|tiempos",
        capo="cejilla|cejuela|cejillo|transporte",
        ordinals="primer segundo tercer cuarto quinto",
        before_fret="en|el|traste",
        without="sin",
        tuning="afinación",
        half_step="medio tono",
        whole_step="un tono",
        down="abajo|baj[oa]",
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
        same_as="(?:retour )?au",
        measures="mesures?|temps",
        before_fret="sur|la|case",
        without="sans",
        tuning="accordage|accordée?",
        half_step="demi[ -]ton",
        whole_step="un ton",
        down="plus bas|dessous",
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
        chorus="ritornello|rit(?=[.:]|$)",
        solo="assolo|strumentale",
        outro="finale",
        times=r"volte|vv?\.?",
        numbers="una due tre quattro",
        repeat="ripeti|ripetere",
        same_as="come(?: il| la)?|torna al",
        measures="battute",
        capo="capotasto(?: mobile)?",
        ordinals="primo secondo terzo quarto quinto",
        before_fret="al|tasto",
        without="senza",
        tuning="accordatura",
        half_step="mezzo tono|semitono",
        down="sotto|più bass[oa]",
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
        measures="takte?",
        before_fret="im|auf|dem|bund",
        without="ohne|kein",
        advice="oder|alternativ",
        tuning="stimmung|gestimmt",
        half_step="halbton|halben? ton",
        whole_step="ganzton|ganzen ton",
        down="tiefer",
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
        capo=r"капо(?:дастр\w*)?",
        ordinals="первом втором третьем четв[её]ртом пятом",
        before_fret="на|лад",
        without="без",
        advice="или|если|можно",
        tuning="строй",
        half_step="пол ?тона",
        whole_step="на тон",
        down="ниже|нижче|пониж",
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
        repeat="くりかえし|くり返し|繰り返し|繰返し|リピート",
        capo="カポ(?:タスト)?",
        without="なし",
        tuning="チューニング",
        half_step="半音",
        whole_step="全音",
        down="下げ",
        key="キー",
        credit="作詞|作曲",
    ),
    Language(
        "Chinese",
        verse="主歌",
        prechorus="[导導]歌|[预預]副歌",
        chorus="副歌",
        bridge="[桥橋]段|[过過]渡",
        solo="间奏|[过過][门門]",
        outro="尾奏|[结結]尾|尾[声聲]",
        times="遍|次",
        numbers="一 [二两兩] 三 四 五 六 七 八 九",
        repeat="重[复複覆唱]|反[复覆復]",
        same_as="回到?|同",
        measures="小[节節]|拍",
        capo="[变變移][调調][夹夾]",
        before_fret="[夹夾]|在|第|品|格",
        without="不用|不[夹夾]|[无無]",
        tuning="[调調]弦|定弦",
        down="降",
        title="歌名",
        artist="歌手|演唱|原唱",
        key="[原选選曲][调調]|[调調][性式号號]",
        credit="作词|[词詞]曲|[编編][配曲]|速度|拍[号號]",
        chord_list="(?:使用|所用)?和弦",
        strumming="[节節]奏型?|[扫掃]弦",
    ),
    Language(
        "Korean",
        intro="전주",
        chorus="후렴",
        solo="간주",
        outro="후주",
        times="번|회",
        repeat="반복",
        capo="카포",
    ),
    Language(
        "Thai",
        intro="อินโทร",
        verse="ท่อนร้อง",
        prechorus="พรีฮุ[กค]",
        chorus="(?:ท่อน)?ฮุ[กค]|(?:ท่อน)?สร้อย",
        bridge="ท่อนแยก",
        solo="ดนตรี|โซโล่?",
        outro="ท่อนจบ",
        times="รอบ|ครั้ง|เที่ยว",
        repeat="ซ้ำ",
        measures="ห้อง",
        capo="คาโป้?",
        before_fret="ช่อง|เฟร[ตท]|ที่",
        without="ไม่ใส่|ไม่ใช้",
        tuning="ตั้งสาย|จูนสาย",
        half_step="ครึ่งเสียง",
        down="ลด|ต่ำ",
        title="ชื่อเพลง|เพลง",
        artist="ศิลปิน",
        key="คีย์",
    ),
    Language(
        "Vietnamese",
        intro="(?:nhạc )?dạo(?: đầu)?",
        verse="phiên khúc|pk|lời(?= \\d)",
        prechorus="tiền điệp khúc",
        chorus="điệp khúc|đk",
        bridge="chuyển tiếp",
        solo="giang? tấu",
        outro="(?:đoạn )?kết(?= ?[:\\]]|$)",
        times="lần",
        repeat="(?:lặp|hát|quay|trở) lại",
        before_fret="phím|ngăn|ở|tại",
        without="không(?: kẹp| dùng)?",
        half_step="nửa (?:cung|tông)",
        down="hạ",
        title="bài hát",
        artist="ca sĩ",
        key="tông|giọng|tone(?= gốc)",
        chord_list="hợp âm",
        credit="sáng tác|nhạc sĩ|điệu|nhịp",
    ),
    Language(
        "Indonesian or Malay",
        verse="bait(?= ?[\\d:])",
        prechorus="pre[- ]?reff",
        chorus="reff+|korus",
        solo="musik(?= ?[:\\]])|int(?= ?[.:])|melodi(?= ?:)",
        other_section="overtone",
        times="kali",
        repeat="ulang(?:i)?",
        same_as="(?:kembali|balik|ulangi?)(?: lagi)? ke|kembali",
        before_fret="di|pada|ke",
        without="tanpa",
        tuning="stem(?= ?:)|setem",
        half_step="setengah nada",
        down="turun",
        title="judul",
        artist="penyanyi",
        key="nada dasar|kunci(?: dasar)?",
        credit="cipt(?:aan)?",
    ),
)
# Thai, Japanese and Chinese, which put no spaces between words.
UNSPACED_LETTER = r"[\u0e01-\u0e4e\u3041-\u30ff\u4e00-\u9fff]"
_NARROW = str.maketrans(
    "：（）【】［］，、＊＃＝～ｘＸ０１２３４５６７８９\u3000", ":()[][],,*#=~xX0123456789 "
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


def narrow(text: str) -> str:
    """`text` with ASCII in place of full-width punctuation and digits, character for character."""
    return text if text.isascii() else text.translate(_NARROW)


def spaced(text: str) -> str:
    """`text`, narrow, with spaces around the known words of scripts that have none."""
    text = narrow(text)
    if text.isascii() or not re.search(UNSPACED_LETTER, text):
        return text
    fields = ("chorus", "verse", "repeat", "same_as", "capo", "before_fret", "without", "tuning", "key")
    text = re.sub(rf"(?={UNSPACED_LETTER}){any_word(*fields)}", r" \g<0> ", text)
    return re.sub(r" +(?=[ :])", "", text).strip()
