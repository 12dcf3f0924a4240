// Markdown as models write it. Each gives at least `size` characters, with numbered marks throughout.

const words =
  'the a request reply server cache browser token stream value list order index query result error retry limit user page'.split(
    ' ',
  );

function write(size, piece, start = '', end = '') {
  let [text, marks, seed] = [start, 0, 1];
  const mark = () => `mk${marks++}x`;
  const say = (count) =>
    Array.from({ length: count }, () => words[(seed = (seed * 16807) % 2147483647) % words.length]).join(' ');
  for (let index = 0; text.length < size; index++) text += piece({ mark, say, index });
  return text + end;
}

const sentence = ({ mark, say }) =>
  `The ${say(6)} **${say(2)}** ${mark()} ${say(5)} \`${say(1)}\` ${say(4)}. `;

const code = ({ mark, say, index }) => `export async function ${mark()}(input, options = {}) {
  // ${say(7)}
  const response = await fetch(\`/api/${say(1)}/${index}\`, { method: 'POST', body: input });
  if (!response.ok) throw new Error('${say(4)}');
  return (await response.json()).items.slice(0, options.limit ?? ${index});
}

`;

const item = ({ mark, say }) => `- **${say(2)}** ${mark()} ${say(9)} \`${say(1)}\`\n`;

const tableHead = '| Name | Kind | Count | Notes |\n| --- | --- | ---: | --- |\n';
const row = ({ mark, say, index }) => `| ${mark()} | \`${say(1)}\` | ${index * 37} | ${say(6)} |\n`;

function section(pen) {
  const some = (count, piece) => Array.from({ length: count }, () => piece(pen)).join('');
  const link = () => `[${pen.say(2)}](https://example.com/${pen.index})`;
  return [
    `## ${pen.say(4)} ${pen.mark()}\n`,
    `${some(4, sentence)}See ${link()}.\n`,
    some(4, item),
    `\`\`\`js\n${code(pen)}\`\`\`\n`,
    `${some(3, sentence)}\n`,
    tableHead + some(3, row),
    `> ${sentence(pen)}\n\n`,
  ].join('\n');
}

/** `tags` are what a Markdown renderer must have made of it. */
export const answers = {
  mixed: { write: (size) => write(size, section), tags: ['h2', 'li', 'pre', 'td', 'blockquote'] },
  'one code block': { write: (size) => write(size, code, '```js\n', '```\n'), tags: ['pre'] },
  'one list': { write: (size) => write(size, item), tags: ['li'] },
  'one table': { write: (size) => write(size, row, tableHead), tags: ['td'] },
  'one paragraph': { write: (size) => write(size, sentence), tags: ['code'] },
  'one nested list': {
    write: (size) => write(size, (pen) => `  ${item(pen)}`, '- All of it\n'),
    tags: ['li'],
  },
};
