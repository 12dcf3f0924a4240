import { ToolError } from '../../client/tool.js';

const longestPath = 1024;
const longestName = 255;

/**
 * A path as stores take it: names joined by `/`, and empty for the root. A leading `/` means the root.
 * Whatever a file system, a URL or a reader could take for a way out is refused, not repaired.
 */
export function toPath(given: string): string {
  if (given.length > longestPath) throw refusal(`is longer than ${longestPath} characters`);
  const names = given
    .normalize('NFC')
    .split(/[/\\]/)
    .filter((name) => name && name !== '.');
  for (const name of names) checkName(name);
  return names.join('/');
}

function checkName(name: string): void {
  // Persian words and emoji are spelled with the two joiners.
  const visible = name.replace(/\u200c|\u200d/g, '');
  const plain = visible.normalize('NFKC');
  if (name.length > longestName) throw refusal(`has a name longer than ${longestName} characters`);
  if (/[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/u.test(visible))
    throw refusal('has a control or invisible character');
  if (/^[.。\s]*$/.test(plain)) throw refusal('has ".." or a name like it, and must stay inside the root');
  if (/[/\\⁄∕∖⧵⧸⧹]|%(2e|2f|5c|00|25)/i.test(plain)) throw refusal('has a disguised dot or slash');
  if (name.includes(':')) throw refusal('has a colon, as a drive or a URL does');
}

const refusal = (problem: string) =>
  new ToolError(`The path ${problem}. Give one such as /notes/today.md.`, { code: 'invalid_path' });
