// Prints what each import costs a page, and fails past a ceiling.
// Usage: node scripts/size.js [--dist FOLDER] [--explain WORDS_FROM_A_ROW]
import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { gzipSync } from 'node:zlib';
import { analyzeMetafile } from 'esbuild';
import { bundle } from './bundle.js';
import { entryPoints, root } from './project.js';

const { values: flags } = parseArgs({ options: { dist: { type: 'string' }, explain: { type: 'string' } } });
const dist = resolve(flags.dist ?? join(root, 'dist'));

const client = (...vendors) => `
  import { createClient, tool } from 'llm-elements';
  import { ${vendors.join()} } from 'llm-elements/providers';
  const llm = createClient({ providers: [${vendors.map((vendor) => `${vendor}({ apiKey })`).join()}] });
  const weather = tool({ description: 'Weather', input: schema, run: ({ city }) => city });
  for await (const event of llm.chat().tools({ weather }).user('Hi').stream()) console.log(event);`;
const imports = (...names) => names.map((name) => `import 'llm-elements/${name}';`).join('');
const builtFiles = (...paths) =>
  paths.map((path) => `export * from ${JSON.stringify(join(dist, path))};`).join('');
/** What a chat on a companion loads lazily to ask for a reply and to draw it. */
const replyParts = ['companion-parts.js', 'drafts/drafts.js', 'rich/index.js'].map(
  (name) => `components/llm-chat/${name}`,
);

/** Ceilings are in kB of 1,000 bytes, minified and gzipped. */
const jobs = [
  { name: 'Client, OpenAI and one tool', ceiling: 23, code: client('openai') },
  { name: 'The same with Anthropic and Gemini', ceiling: 29, code: client('openai', 'anthropic', 'gemini') },
  { name: 'widget.js', ceiling: 4, file: 'widget.js' },
  { name: '<llm-chat> on a companion, up front', ceiling: 46, code: imports('llm-chat') },
  { name: '<llm-chat> with Markdown', ceiling: 74, code: imports('llm-chat', 'llm-markdown') },
  {
    name: '<voice-call> in a call, largest dialect',
    ceiling: 34,
    code: `${imports('voice-call')} ${builtFiles('src/voice/dialects/openai.js')}`,
    file: 'src/voice/audio/capture-worklet.js',
  },
  {
    name: '<llm-chat> for a first reply, in all',
    code: imports('llm-chat', 'llm-markdown') + builtFiles(...replyParts),
  },
  ...Object.keys(entryPoints)
    .filter((name) => !/companion\/|jsx|vue/.test(name))
    .map((name) => ({ name: `All of ${name}`, code: `export * from '${name}';` })),
];

for (const job of jobs.filter(({ name }) => name.includes(flags.explain ?? ''))) {
  const files = [job.file && readFileSync(join(dist, job.file)), job.code && (await upFront(job.code))];
  const size = files.reduce((sum, file) => sum + (file ? gzipSync(file, { level: 9 }).length : 0), 0) / 1000;
  const isOver = job.ceiling !== undefined && size > job.ceiling;
  const verdict = job.ceiling === undefined ? '' : `${isOver ? 'OVER' : 'within'} ${job.ceiling} kB`;
  console.log(`${job.name.padEnd(42)}${size.toFixed(2).padStart(7)} kB  ${verdict}`);
  if (isOver) process.exitCode = 1;
}

/** Without what loads lazily. */
async function upFront(contents) {
  const { outputFiles, metafile } = await bundle(dist, {
    stdin: { contents, resolveDir: root },
    isLeftOut: ({ kind }) => kind === 'dynamic-import',
    metafile: true,
  });
  if (flags.explain) console.log(await analyzeMetafile(metafile));
  return outputFiles[0].contents;
}
