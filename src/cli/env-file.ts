import { isUtf8 } from 'node:buffer';
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { decodeText } from '../core/text-file.js';
import { UsageError } from './usage-error.js';

const maxBytes = 2 ** 20;
const maxValueLines = 500;

interface EnvFile {
  variables: Map<string, string>;
  /** Line numbers, never the lines: they hold keys. */
  unreadLines: number[];
}

/**
 * Adds a file's variables to `process.env`, where one that already has a value wins.
 * Without a path it reads the folder's `.env`, which need not exist.
 */
export function loadEnvFile(path?: string, folder = '.'): void {
  const name = path ?? join(folder, '.env');
  // A folder called .env is a Python environment.
  const file = statSync(name, { throwIfNoEntry: false });
  if (!file || file.isDirectory()) {
    if (path) throw new UsageError(`There is no file ${path}.`);
    const misnamed = [`${name}.txt`, `${name}.rtf`].find((each) => statSync(each, { throwIfNoEntry: false }));
    if (misnamed) console.warn(`${misnamed} is not read. Save it as plain text, named .env.`);
    return;
  }
  if (file.size > maxBytes) throw new UsageError(`${name} is over the limit of 1 MB.`);

  const bytes = readFileSync(name);
  const { variables, unreadLines } = decodeEnv(bytes, name);
  for (const [variable, value] of variables) process.env[variable] ||= value;
  // Such a file does not name its code page, so any letter beyond ASCII is a guess.
  const isLegacy = !isUtf8(bytes) && !bytes.includes(0);
  const guessed = isLegacy && [...variables].find(([, value]) => /\P{ASCII}/u.test(value))?.[0];
  if (guessed)
    console.warn(`${name} is not UTF-8, so ${guessed} was read as Windows-1252. Save it as UTF-8.`);
  if (unreadLines.length) {
    const lines = `line${unreadLines.length > 1 ? 's' : ''} ${unreadLines.slice(0, 10).join(', ')}`;
    console.warn(`Skipped ${lines} of ${name}: write NAME=value, and close every quote.`);
  }
}

function decodeEnv(bytes: Buffer, name: string): EnvFile {
  const text = decodeText(bytes);
  if (text === undefined && !bytes.includes(0)) throw notText(name);
  if (text?.startsWith('{\\rtf')) throw notText(name);
  const file = text === undefined ? undefined : parseEnv(text);
  if (file && !(file.unreadLines.length && bytes.includes(0))) return file;

  // PowerShell's `>>` appends UTF-16 to a file in any encoding. Its ASCII survives without the zeros.
  const narrowed = decodeText(Buffer.from(bytes.toString('latin1').replace(/\0|\xff\xfe/g, ''), 'latin1'));
  const mixed = narrowed === undefined ? undefined : parseEnv(narrowed);
  const best = mixed && mixed.variables.size > (file?.variables.size ?? 0) ? mixed : file;
  if (!best) throw notText(name);
  return best;
}

const notText = (name: string) => new UsageError(`${name} is not plain text. Save it as UTF-8.`);

// `export`, `set` and `$env:` are how shells spell it, and so how it gets pasted.
const assignment = /^(?:export\s+|set\s+|\$env:)?([a-z_][\w.-]*)\s*(?:=|:(?=\s))(.*)$/is;
const closingQuotes: Record<string, string> = { '"': '"', "'": "'", '`': '`', '“': '”', '‘': '’', '„': '“' };
const escapes: Record<string, string> = { n: '\n', r: '\r', '"': '"', '\\': '\\' };

function parseEnv(text: string): EnvFile {
  // Pasting and joining files leave marks that no editor shows; DOS ended a file with ^Z.
  // oxlint-disable-next-line no-control-regex
  const lines = text.replace(/[\u200b\u200e\u200f\u2060\ufeff\x1a]/g, '').split('\n');
  const file: EnvFile = { variables: new Map(), unreadLines: [] };
  for (let index = 0; index < lines.length; index++) {
    const line = lines[index]?.trimStart() ?? '';
    if (!line || line.startsWith('#')) continue;
    const [, name, rest = ''] = assignment.exec(line) ?? [];
    const read = name ? readValue(rest, lines, index) : undefined;
    if (name && read) {
      file.variables.set(name, read.value);
      index = read.lastLine;
    } else file.unreadLines.push(index + 1);
  }
  return file;
}

function readValue(rest: string, lines: string[], firstLine: number) {
  const start = rest.trimStart();
  const quote = closingQuotes[start.charAt(0)];
  if (!quote) return { value: rest.replace(/\s#.*/s, '').trim(), lastLine: firstLine };

  const parts: string[] = [];
  let line = start.slice(1);
  for (let lastLine = firstLine; lastLine < lines.length; line = lines[++lastLine] ?? '') {
    // A quote left open must not swallow the variables below it.
    if (lastLine > firstLine && /^(export )?[A-Z_][A-Z\d_]*=[^=]/.test(line) && !line.endsWith(`=${quote}`))
      return undefined;
    const end = (quote === '"' ? line.replace(/\\./g, '..') : line).indexOf(quote);
    parts.push(end < 0 ? line : line.slice(0, end));
    if (end < 0) {
      if (parts.length > maxValueLines) return undefined;
      continue;
    }
    if (!/^\s*(#|$)/.test(line.slice(end + 1))) return undefined;
    const value = parts.join('\n');
    const unescape = (whole: string, letter: string) => escapes[letter] ?? whole;
    return { value: quote === '"' ? value.replace(/\\(.)/g, unescape) : value, lastLine };
  }
  return undefined;
}
