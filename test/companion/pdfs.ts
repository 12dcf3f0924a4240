import { deflateSync } from 'node:zlib';

export const stream = (content: string, entries = '') => {
  const packed = deflateSync(Buffer.from(content, 'latin1')).toString('latin1');
  return `<<${entries}/Filter/FlateDecode/Length ${packed.length}>>\nstream\n${packed}\nendstream`;
};

export const showing = (text: string) => `BT /F1 11 Tf 72 720 Td (${text}) Tj ET\n`;

interface Layout {
  /** They all share one content stream. */
  pages?: number;
  resources?: string;
  /** Further objects, numbered from 4. */
  objects?: string[];
}

/** A PDF with compressed content, as a part of a message. */
export function pdf(content: string, { pages = 1, resources = '', objects = [] }: Layout = {}) {
  const firstPage = 4 + objects.length;
  const kids = Array.from({ length: pages }, (_, index) => `${firstPage + index} 0 R`);
  const all = [
    '<</Type/Catalog/Pages 2 0 R>>',
    `<</Type/Pages/Count ${pages}/Kids[${kids.join(' ')}]/Resources<<${resources}>>>>`,
    stream(content),
    ...objects,
    ...kids.map(() => '<</Type/Page/Parent 2 0 R/MediaBox[0 0 612 792]/Contents 3 0 R>>'),
  ];
  const body = all.map((object, index) => `${index + 1} 0 obj\n${object}\nendobj\n`).join('');
  return asPart(`%PDF-1.7\n${body}trailer<</Root 1 0 R>>\n%%EOF`);
}

export const asPart = (file: string) => ({ type: 'media', mediaType: 'application/pdf', data: btoa(file) });

export const invoice = pdf(showing('Two pounds of tea, 19.90').repeat(60));

export const asking = (...files: object[]) => ({
  messages: [{ role: 'user', parts: [...files, { type: 'text', text: 'Sum this up' }] }],
});
