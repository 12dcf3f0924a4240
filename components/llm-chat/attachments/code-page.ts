interface CodePage {
  name: string;
  /** The languages whose older systems save in it. */
  languages: string;
  /** The letters outside ASCII that its languages use most. */
  common: RegExp;
}

const cyrillic = /[оеаинтсрвлкмдпуяіы]/i;

/** Of two that read a file equally well, the earlier wins. */
const codePages: CodePage[] = [
  {
    name: 'windows-1252',
    languages: 'en fr de es pt it nl sv da nb no fi is ca',
    common: /[àáâãäåæçèéêëíîïñóôõöøùúûüßœ]/i,
  },
  {
    name: 'windows-1250',
    languages: 'pl cs sk hu sl hr bs ro sq',
    common: /[áâäăąćčďéęěíîľłńňóôöőřśşšţťúůüűýźżž]/i,
  },
  { name: 'windows-1251', languages: 'ru uk bg be sr mk kk', common: cyrillic },
  { name: 'windows-1253', languages: 'el', common: /[αάοόιίεέτνηήσςρκπμυλ]/i },
  { name: 'windows-1254', languages: 'tr az', common: /[çğıİöşü]/i },
  { name: 'windows-1255', languages: 'he', common: /[יוהלארתמבשנםעד]/ },
  { name: 'windows-1256', languages: 'ar fa ur', common: /[اليمونرتبةعدهسفقكحأ]/ },
  { name: 'windows-1257', languages: 'lt lv et', common: /[āąčēėęģīįķļņõšūųžäöü]/i },
  { name: 'windows-874', languages: 'th', common: /[านรอกเงมยลวดทสตะ]|\p{Mn}(?<=\p{sc=Thai})/u },
  { name: 'shift_jis', languages: 'ja', common: /[ぁ-ヿ日本人年大国会名東京月円田山価格商品]/ },
  { name: 'euc-jp', languages: '', common: /[ぁ-ヿ]/ },
  {
    name: 'gb18030',
    languages: 'zh',
    common: /[的一是不了在人有我他这个们中来上大为和国地到以说时要就出会可也你对生年名市京价格数量好文]/,
  },
  {
    name: 'big5',
    languages: 'zh',
    common: /[的一是不了在人有我他這個們中來上大為和國地到以說時要就出會可也你對生年名市台價格數量好文]/,
  },
  { name: 'euc-kr', languages: 'ko', common: /[이다는의에을를하가고지한로서기사은도리자대시수인니요름울격]/ },
  { name: 'koi8-r', languages: '', common: cyrillic },
  { name: 'ibm866', languages: '', common: cyrillic },
  { name: 'iso-8859-2', languages: '', common: /[áąćčéęěíłńóőřśšůýźżž]/i },
  { name: 'macintosh', languages: '', common: /[àáâãäåæçèéêëíîïñóôõöøùúûüß]/i },
];

export const encodings = ['utf-8', ...codePages.map(({ name }) => name)];

const sampleSize = 16_384;

/**
 * The code page in which the bytes read most like writing; `language` settles a close call.
 * It is a guess, so whoever uses it must show it.
 */
export function guessCodePage(bytes: Uint8Array, language: string): string {
  // The sample begins at the start of a line, which is never the middle of a character.
  const firstHigh = bytes.findIndex((byte) => byte > 127);
  const start = Math.max(bytes.lastIndexOf(10, firstHigh) + 1, firstHigh - 200);
  const sample = bytes.subarray(start, start + sampleSize);
  if (isDamagedUtf8(sample)) return 'utf-8';
  const highBytes = sample.filter((byte) => byte > 127).length;
  const base = language.toLowerCase().split('-')[0]!;
  const scores = codePages.map(({ name, languages, common }) => {
    const text = new TextDecoder(name).decode(sample, { stream: true });
    return plausibility(text, common, highBytes) + (languages.split(' ').includes(base) ? 0.1 : 0);
  });
  return codePages[scores.indexOf(Math.max(...scores))]!.name;
}

/** Other encodings seldom form the sequences of UTF-8 by chance, so a few bad ones among many mean damage. */
function isDamagedUtf8(sample: Uint8Array): boolean {
  const text = new TextDecoder().decode(sample, { stream: true });
  const characters = text.match(/\P{ASCII}/gu) ?? [];
  const damaged = characters.filter((character) => character === '\ufffd');
  return characters.length > 0 && damaged.length <= characters.length / 4;
}

/** What a wrong code page gives, and writing seldom has. */
const oddities = [
  /[\ufffd\u0080-\u009f\p{Co}\u2500-\u259f\uff61-\uff9f]/gu,
  // A capital after a small letter, and a symbol inside a word.
  /(?<=\p{Ll})(?![A-Z])\p{Lu}|(?<=[^\P{Ll}a-z])[A-Z]/gu,
  /(?<=\p{L})[^\p{L}\p{M}\p{ASCII}’–—…·\u00a0\u3000-\u30ff\uff00-\uff60](?=\p{L})/gu,
  // Two scripts in one word, and a Latin word that is mostly accents.
  /(?<=[a-z])[^\P{L}\p{sc=Latin}]|[^\P{L}\p{sc=Latin}](?=[a-z])/giu,
  /(?<=[À-ž]{2})[À-ž]/gu,
  // A letter that only ends a word, inside one.
  /[ςךםןףץة](?=\p{L})/gu,
];

/** From about -2 to 1: the share of common letters, less twice the share of oddities. */
function plausibility(text: string, common: RegExp, highBytes: number): number {
  const count = (pattern: RegExp) => text.match(pattern)?.length ?? 0;
  const letters = text.match(/\P{ASCII}/gu) ?? [];
  const usual = letters.filter(
    (letter) => common.test(letter) || /[€£°–—‘’“”„«»…、。，]/.test(letter),
  ).length;
  const odd = oddities.reduce((sum, pattern) => sum + count(pattern), 0);
  // Bytes seldom pair up without a fault by chance, and a script of thousands has few common letters.
  const pairing = letters.length < highBytes * 0.8 && !odd ? 0.45 : 0;
  return (usual - 2 * odd) / (letters.length || 1) + pairing;
}
