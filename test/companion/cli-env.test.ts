import { expect, test } from './cli-support.js';

/** Prints the variables that a config file sees. */
const probe = {
  'llm-elements.config.mjs': `console.log(JSON.stringify(Object.entries(process.env).filter(([name]) => name.startsWith('X_')))); export default {};`,
};
const variablesIn = (output: string) => Object.fromEntries(JSON.parse(/^\[.*/m.exec(output)![0]));

const text = 'X_KEY=sk-1\n# A comment\nX_SHOP="Café “Zoë” €"\n';
const utf16 = (value: string) => Buffer.from(value, 'utf16le');
const savedAs = {
  'UTF-8': text,
  'UTF-8 with a mark and CRLF': `\ufeff${text.replaceAll('\n', '\r\n')}`,
  'CR line ends, and none at the end': text.trim().replaceAll('\n', '\r'),
  'UTF-16 with a mark': utf16(`\ufeff${text}`),
  'UTF-16 big-endian with no mark': utf16(text).swap16(),
  'Windows-1252': Buffer.from('X_KEY=sk-1\nX_SHOP="Caf\xe9 \x93Zo\xeb\x94 \x80"', 'latin1'),
  'UTF-8 with a line appended by PowerShell': Buffer.concat([
    Buffer.from('X_SHOP="Café “Zoë” €"\r\n'),
    utf16('X_KEY=sk-1\r\n'),
  ]),
};
for (const [name, content] of Object.entries(savedAs)) {
  test(`.env saved as ${name} gives the same variables`, async ({ project }) => {
    project.write({ ...probe, '.env': content });
    const { output } = await project.run(['middleware']);
    expect(variablesIn(output)).toEqual({ X_KEY: 'sk-1', X_SHOP: 'Café “Zoë” €' });
    expect(output).not.toContain('Skipped');
    expect(output.includes('X_SHOP was read as Windows-1252')).toBe(name === 'Windows-1252');
  });
}

test('values are read as people write them, and the environment wins', async ({ project }) => {
  const lines = String.raw`export X_EXPORT=a
  X_SPACED = b c   # comment
$env:X_SHELL = "d"
X_COLON: e
X_CURLY=“f”
X_HASH=g#h==
X_SINGLE='$HOME\n#'
X_DOUBLE="i\n\"j\" C:\dir" # comment
X_LINES="k
l"
X_TWICE=old
X_TWICE=new
X_GIVEN=file
X_BLANK=file`;
  project.write({ ...probe, '.env': lines });
  expect(variablesIn((await project.run(['middleware'], { X_GIVEN: 'given', X_BLANK: '' })).output)).toEqual({
    X_EXPORT: 'a',
    X_SPACED: 'b c',
    X_SHELL: 'd',
    X_COLON: 'e',
    X_CURLY: 'f',
    X_HASH: 'g#h==',
    X_SINGLE: '$HOME\\n#',
    X_DOUBLE: 'i\n"j" C:\\dir',
    X_LINES: 'k\nl',
    X_TWICE: 'new',
    X_GIVEN: 'given',
    X_BLANK: 'file',
  });
});

test('a bad line is named by its number alone, and costs no other line', async ({ project }) => {
  project.write({ ...probe, '.env': 'sk-bare-secret\nX_OPEN="sk-open-secret\nX_NEXT="fine"\n' });
  const { output } = await project.run(['middleware']);
  expect(output).toContain('Skipped lines 1, 2 of .env');
  expect(output).not.toContain('secret');
  expect(variablesIn(output)).toEqual({ X_NEXT: 'fine' });
});

test('rich text and a huge file are refused, and a misnamed file is pointed out', async ({ project }) => {
  project.write({ rich: '{\\rtf1\\ansi X_KEY=1}', huge: '#'.repeat(2 ** 20 + 1), '.env.txt': 'X_KEY=1' });
  expect(await project.run(['middleware', '--env', 'rich'])).toEqual({
    code: 1,
    output: expect.stringContaining('not plain text'),
  });
  expect(await project.run(['middleware', '--env', 'huge'])).toEqual({
    code: 1,
    output: expect.stringContaining('limit of 1 MB'),
  });
  expect((await project.run(['middleware'])).output).toContain('.env.txt is not read');
});
