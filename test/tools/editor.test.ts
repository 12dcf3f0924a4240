import fc from 'fast-check';
import { memoryFiles, opfsFiles, textEditor } from 'llm-elements/tools';
import { chatOn, protocolVendors, simulated } from '../providers/support.js';
import { calling, scripted } from '../support/client.js';
import { expect, test } from '../support/simulator.js';
import { caseCount } from '../support/thorough.js';
import { call, callAll } from './support.js';

function setUp(initial = {}, options = {}) {
  const files = memoryFiles(initial);
  const editor = textEditor({ files, ...options });
  const run = (command, input = {}) => call({ editor }, 'editor', { command, path: 'a.txt', ...input });
  const bytes = async (path = 'a.txt') => Buffer.from(await (await files.read(path)).arrayBuffer());
  const text = async (path?) => (await bytes(path)).toString();
  return {
    files,
    editor,
    run,
    bytes,
    text,
    replace: (old_str, new_str) => run('str_replace', { old_str, new_str }),
  };
}

for (const vendor of protocolVendors) {
  test(`${vendor} edits a file, with the editor declared in its own way`, async ({ simulator }) => {
    const { editor, text } = setUp({ 'repo/a.txt': 'one\n' });
    const name = vendor === 'anthropic' ? 'str_replace_based_edit_tool' : 'editor';
    const input = { command: 'str_replace', path: '/repo/a.txt', old_str: 'one', new_str: 'two' };
    simulator.reply({ toolCalls: [{ name, arguments: input }] }, 'Done.');
    const reply = await chatOn(simulated(simulator, vendor)).tools({ editor }).user('Edit').send();

    expect(await text('repo/a.txt')).toBe('two\n');
    expect(reply.messages[0].parts.at(-1)).toMatchObject({ name: 'editor' });
    expect(simulator.requests[1].toolResults[0].text).toContain('Edited /repo/a.txt.');
    expect(simulator.requests[1].turns.at(-2).toolCalls[0].name).toBe(name);
    const [first] = simulator.requests;
    if (vendor === 'anthropic')
      expect(first.body.tools).toMatchObject([
        { type: 'text_editor_20250728', name, max_characters: 20_000 },
      ]);
    else expect(first.tools).toMatchObject([{ name, schema: { required: ['command', 'path'] } }]);
  });
}

test('it creates, lists, views a range and inserts', async () => {
  const { run, text } = setUp();
  expect(await run('view', { path: '/' })).toContain('There are no files yet.');
  expect(await run('create', { file_text: 'b\nd' })).toBe('Created /a.txt.');
  await run('create', { path: 'docs\\deep/x.md', file_text: '' });
  await run('insert', { insert_line: 0, insert_text: 'a' });
  await run('insert', { insert_line: 2, insert_text: 'c\n' });
  await run('insert', { insert_line: 4, new_str: 'e\n' });
  expect(await text()).toBe('a\nb\nc\nd\ne');
  expect(await run('view', { view_range: [2, 3] })).toBe('2\tb\n3\tc\n');
  expect(await run('view', { view_range: [5, -1] })).toBe('5\te');
  expect(await run('view', { path: '.' })).toBe('1\ta.txt\n2\tdocs/');
  expect(await run('view', { path: '/docs/deep/x.md' })).toBe('The file is empty.');
});

test('a wrong call names its cause and changes nothing', async () => {
  const { run, replace, text } = setUp({ 'a.txt': 'aaa\nb\n', 'dir/b.txt': '' });
  expect(await replace('aa', 'x')).toMatch(/many_matches.*lines 1 and 1/);
  expect(await replace('z', 'x')).toMatch(/no_match/);
  expect(await replace('', 'x')).toMatch(/must not be empty/);
  expect(await replace('b', 'half \ud83d')).toMatch(/cannot hold/);
  expect(await replace('b', '\0')).toMatch(/control characters/);
  expect(await run('create')).toMatch(/create needs file_text/);
  expect(await run('insert', { insert_line: 3, insert_text: 'x' })).toMatch(/from 0 to 2/);
  expect(await run('view', { view_range: [3, 9] })).toMatch(/within lines 1 to 2/);
  expect(await run('view', { path: 'b.txt' })).toMatch(/not_found/);
  expect(await run('undo_edit')).toMatch(/invalid_arguments/);
  for (const path of ['/', 'dir', 'a.txt/b'])
    expect(await run('create', { path, file_text: 'x' })).toMatch(/invalid_path/);
  expect(await text()).toBe('aaa\nb\n');
});

test('replacement text is literal', async () => {
  const { replace, text } = setUp({ 'a.txt': 'cost: (.*)' });
  await replace('(.*)', "$& $1 $$ $' \\n");
  expect(await text()).toBe("cost: $& $1 $$ $' \\n");
});

test('no path that could leave the root reaches the store', async () => {
  const seen = [];
  const note = async (path) => void seen.push(path);
  const editor = textEditor({ files: { read: note, write: note, list: async () => [] } });
  const create = (path) => call({ editor }, 'editor', { command: 'create', path, file_text: '' });
  const refused = [
    ['../x', '/../x', 'a/../../x', 'a/..', '..\\x', 'a\\..\\x', '.../x', '.. /x', 'C:\\x', 'file:///x'],
    ['a\0.txt', 'a\nb', '．．/x', '‥/x', '.\u200d./x', '..／x', '..∕x', '%2e%2e/x', '..%2Fx', '%252e%252e/x'],
    ['a\u202etxt.exe', 'a\ud800', 'x'.repeat(256), 'x/'.repeat(600)],
  ].flat();
  for (const path of refused) expect(await create(path), path).toMatch(/^ERROR invalid_path/);
  expect(seen).toEqual([]);
  for (const path of ['/top/a', '//top/./a', '\\top\\a', 'e\u0301..txt', '100%.md', 'می\u200cروم'])
    await create(path);
  expect([...new Set(seen)]).toEqual(['top/a', 'é..txt', '100%.md', 'می\u200cروم']);
});

const utf16 = (text) => Buffer.from(text, 'utf16le');
const savedAs = {
  'UTF-8': (text) => Buffer.from(text),
  'UTF-8 with a mark': (text) => Buffer.from(`\ufeff${text}`),
  'UTF-16LE': (text) => utf16(`\ufeff${text}`),
  'UTF-16BE': (text) => utf16(`\ufeff${text}`).swap16(),
  'UTF-16 without a mark': utf16,
};
for (const [form, encode] of Object.entries(savedAs)) {
  test(`a file in ${form} keeps its encoding and line ends`, async () => {
    for (const end of ['\n', '\r\n', '\r']) {
      const save = (text) => encode(text.replaceAll('\n', end));
      const { run, replace, bytes } = setUp({ 'a.txt': save('café\ntwo\n🙂\n') });
      expect(await run('view')).toBe('1\tcafé\n2\ttwo\n3\t🙂\n');
      await replace('é\ntwo', 'e\n2\n€');
      await run('insert', { insert_line: 0, insert_text: 'top' });
      expect(await bytes()).toEqual(save('top\ncafe\n2\n€\n🙂\n'));
      expect(await run('create', { file_text: 'new\n' })).toBe('Replaced /a.txt.');
      expect(await bytes()).toEqual(save('new\n'));
    }
  });
}

test('an edit leaves every other byte of a file with mixed line ends', async () => {
  const around = fc.string({ unit: fc.constantFrom('a', 'é', '\n', '\r\n', '\r', ' ') });
  const property = fc.asyncProperty(around, around, async (before, after) => {
    const { replace, text } = setUp({ 'a.txt': `${before}X\r\nY${after}` });
    await replace('X\nY', 'P\nQ');
    expect(await text()).toBe(`${before}P\r\nQ${after}`);
  });
  await fc.assert(property, { seed: 7, numRuns: caseCount(60) });
});

test('a legacy file is refused unless its code page is given, and a binary one always', async () => {
  const legacy = Buffer.from([0x63, 0xe9, 0x80, 0x0d, 0x0a]);
  const unknown = setUp({ 'a.txt': legacy, 'b.png': Buffer.from([0x89, 0x50, 0, 0, 0, 0, 1, 2]) });
  expect(await unknown.replace('c', 'd')).toMatch(/code page is unknown/);
  expect(await unknown.run('create', { path: 'b.png', file_text: 'x' })).toMatch(/binary/);
  expect(await unknown.bytes()).toEqual(legacy);

  const known = setUp({ 'a.txt': legacy }, { codePage: 'windows-1252' });
  await known.replace('é€', '€ü');
  expect(await known.replace('c', '日')).toMatch(/windows-1252.*cannot hold/);
  expect([...(await known.bytes())]).toEqual([0x63, 0x80, 0xfc, 0x0d, 0x0a]);
});

test('parallel edits of one file, by two editors, lose nothing', async () => {
  const numbers = Array.from({ length: 20 }, (_, index) => index);
  const { files, editor, text } = setUp({ 'a.txt': numbers.map((each) => `<${each}>`).join('') });
  const calls = numbers.map((each) => ({
    name: each % 2 ? 'editor' : 'other',
    arguments: {
      command: 'str_replace',
      path: each % 3 ? 'a.txt' : '/a.txt',
      old_str: `<${each}>`,
      new_str: `${each},`,
    },
  }));
  await callAll({ editor, other: textEditor({ files }) }, ...calls);
  expect(await text()).toBe(`${numbers.join()},`);
});

test('files and views are bounded', async () => {
  const initial = { 'a.txt': 'line\n'.repeat(10), big: 'x'.repeat(61), long: 'y'.repeat(50) };
  const { run, replace } = setUp(initial, { maxFileBytes: 60, maxCharacters: 15 });
  expect(await run('view')).toBe('1\tline\n2\tline\n(Cut here. View lines 3 to 10 for the rest.)');
  expect(await run('view', { path: 'long' })).toMatch(/^1\ty{13}\n.*too long/);
  expect(await run('view', { path: 'big' })).toMatch(/too_large.*60 bytes/);
  expect(await replace(initial['a.txt'], 'é'.repeat(31))).toMatch(/too_large/);
});

test('changes can need approval or be forbidden, and viewing never does', async () => {
  const { editor, text } = setUp({ 'a.txt': 'a' }, { needsApproval: true });
  const step = (command) =>
    calling({ name: 'editor', arguments: { command, path: 'a.txt', file_text: 'b' } });
  const reply = await scripted([step('view'), step('create')])
    .chat.tools({ editor })
    .send();
  expect([reply.stopReason, reply.steps.length, await text()]).toEqual(['approval', 2, 'a']);
  expect(await setUp({}, { readOnly: true }).run('create', { file_text: '' })).toMatch(/read_only/);
});

test('where there is no origin-private file system, the error says what to use', async () => {
  const editor = textEditor({ files: opfsFiles() });
  expect(await call({ editor }, 'editor', { command: 'view', path: '/' })).toMatch(/Use memoryFiles/);
});
