// A PDF is compressed, and may draw one text any number of times, so only its pages tell what it can cost.
import { PdfDocument, type Entry } from './document.js';
import { deepestNesting, Reader, Unreadable, type Effort, type Value } from './syntax.js';

export interface PdfSize {
  pages: number;
  /** The most tokens that the text on all its pages can come to. */
  textTokens: number;
}

/** A byte of a string stands for a character or half of one, and a rare character takes several tokens. */
const leastTokensPerByte = 2;
/** What a page or a form costs in effort, however empty it is. */
const visitEffort = 500;

/** Undefined for a file that cannot be read whole. */
export async function measurePdf(base64: string, effort: Effort): Promise<PdfSize | undefined> {
  try {
    // The scan for objects is much quicker than reading them.
    effort.spend(base64.length / 16);
    return await measurePages(await PdfDocument.open(atob(base64), effort), effort);
  } catch (error) {
    const isNoBase64 = error instanceof DOMException;
    if (error instanceof Unreadable || isNoBase64) return undefined;
    throw error;
  }
}

async function measurePages(document: PdfDocument, effort: Effort): Promise<PdfSize> {
  const dictionaries = (owners: Entry[], key: string) => document.get(owners, key, 'dictionary');
  const knownMaps = new Set<Entry>();
  let pages = 0;
  let textBytes = 0;
  let tokensPerByte = leastTokensPerByte;

  function enter(depth: number): void {
    if (depth > deepestNesting) throw new Unreadable();
    effort.spend(visitEffort);
  }

  async function visitPages(node: Entry, inherited: Entry[], depth: number): Promise<void> {
    enter(depth);
    const resources = [...inherited, ...dictionaries([node], 'Resources')];
    const kids = dictionaries([node], 'Kids');
    for (const kid of kids) await visitPages(kid, resources, depth + 1);
    if (kids.length > 0 && !node.entries.has('Contents')) return;

    pages++;
    await draw(dictionaries([node], 'Contents'), resources, depth);
    const notes = dictionaries([node], 'Annots');
    for (const key of ['Contents', 'V']) textBytes += bytesIn(document.get(notes, key, 'string'));
    await drawForms(dictionaries(dictionaries(notes, 'AP'), 'N'), resources, depth);
  }

  async function draw(streams: Entry[], resources: Entry[], depth: number): Promise<void> {
    await readFonts(dictionaries(resources, 'Font'));
    let content = '';
    for (const stream of streams) content += `${await document.streamOf(stream)}\n`;
    const reader = new Reader(content, effort);
    let lastName = '';
    for (let value = reader.next(); value; value = reader.next()) {
      textBytes += bytesIn([value]);
      if (value.kind === 'name') lastName = value.name;
      if (value.kind !== 'word') continue;
      // The bytes of an inline picture follow no syntax, so what comes after them could be misread.
      if (value.word === 'BI') throw new Unreadable();
      if (value.word === 'Do')
        await drawForms(dictionaries(dictionaries(resources, 'XObject'), lastName), resources, depth);
    }
  }

  async function drawForms(objects: Entry[], outer: Entry[], depth: number): Promise<void> {
    for (const object of objects) {
      const subtypes = document.get([object], 'Subtype', 'name');
      const isPicture = subtypes.length > 0 && subtypes.every(({ name }) => name === 'Image');
      if (isPicture || object.streamAt === undefined) continue;
      enter(depth);
      const own = dictionaries([object], 'Resources');
      await draw([object], [...own, ...outer], depth + 1);
    }
  }

  /** A font may say that one byte stands for a whole sentence. */
  async function readFonts(tables: Entry[]): Promise<void> {
    const fonts = tables.flatMap((table) =>
      [...table.entries.keys()].flatMap((key) => dictionaries([table], key)),
    );
    for (const map of dictionaries(fonts, 'ToUnicode')) {
      if (knownMaps.has(map)) continue;
      knownMaps.add(map);
      const reader = new Reader(await document.streamOf(map), effort);
      let isInMapping = false;
      for (let value = reader.next(); value; value = reader.next()) {
        if (value.kind === 'word') isInMapping = value.word.startsWith('beginbf');
        else if (isInMapping) tokensPerByte = Math.max(tokensPerByte, longestString(value) / 2);
      }
    }
  }

  const roots = new Set(dictionaries(document.dictionaries(), 'Pages'));
  for (const root of roots) await visitPages(root, [], 0);
  const claims = document.get([...roots], 'Count', 'number');
  if (pages === 0 || claims.some(({ number }) => number > pages)) throw new Unreadable();
  return { pages, textTokens: Math.ceil(textBytes * tokensPerByte) };
}

/** With a byte more for each string, since a reader may put a space between two. */
function bytesIn(values: Value[]): number {
  let bytes = 0;
  for (const value of values) {
    if (value.kind === 'string') bytes += value.bytes + 1;
    else if (value.kind === 'array') bytes += bytesIn(value.items);
    else if (value.kind === 'dictionary') bytes += bytesIn([...value.entries.values()]);
  }
  return bytes;
}

function longestString(value: Value): number {
  if (value.kind === 'array')
    return value.items.reduce((most, item) => Math.max(most, longestString(item)), 0);
  return value.kind === 'string' ? value.bytes : 0;
}
