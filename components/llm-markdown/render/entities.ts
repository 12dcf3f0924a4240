import { entityTable } from '../lazy/load.js';
import type { RenderContext } from './context.js';

const common: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', nbsp: '\u00a0' };

/** Replaces `&amp;`, `&#35;` and the like. A rare name stays as written until its table loads. */
export function decodeEntities(text: string, { onLoad }: RenderContext): string {
  if (!text.includes('&')) return text;
  return text.replace(
    /&(?:#(\d{1,7}|x[\da-f]{1,6})|([a-z][a-z\d]{1,31}));/gi,
    (written, number: string | undefined, name: string) => {
      if (number) {
        // A leading zero turns `x41` into `0x41`, and leaves a decimal number as it is.
        const code = Number(`0${number}`);
        const isValid = code > 0 && code <= 0x10ffff && (code < 0xd800 || code > 0xdfff);
        return isValid ? String.fromCodePoint(code) : '\ufffd';
      }
      const table = Object.hasOwn(common, name) ? common : entityTable(onLoad)?.characterEntities;
      return table && Object.hasOwn(table, name) ? table[name]! : written;
    },
  );
}
