// Compares the built package's public API with the checked-in report, so that no change goes unseen.
// Usage: node scripts/api-report.js [--update] [--dist FOLDER]
import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
// TypeScript 7 has no API for reading programs, and the analyzer brings an earlier one.
import { ts } from '@custom-elements-manifest/analyzer';
import { entryPoints, root } from './project.js';

const { values: flags } = parseArgs({ options: { update: { type: 'boolean' }, dist: { type: 'string' } } });
const dist = resolve(flags.dist ?? join(root, 'dist'));
const reportFile = join(root, 'test/api-report.txt');
const section = (title, lines) => `## ${title}\n\n${lines.join('\n')}\n`;

const report = [...describeModules(), ...describeElements(), await describeRoutes(), describeCommand()].join(
  '\n',
);
if (flags.update) {
  writeFileSync(reportFile, report);
} else if (report === readFileSync(reportFile, 'utf8')) {
  console.log('The public API is as reported.');
} else {
  spawnSync('diff', ['-u', reportFile, '-'], { input: report, stdio: ['pipe', 'inherit', 'inherit'] });
  console.error('The public API changed. If no released program breaks, run: npm run api -- --update');
  process.exitCode = 1;
}

/** Each import's names, then every declaration of ours that they lead to, wherever its file is. */
function describeModules() {
  const files = Object.entries(entryPoints).map(([name, path]) => [
    name,
    join(dist, path.replace(/\.ts$/, '.d.ts')),
  ]);
  const program = ts.createProgram(
    files.map(([, file]) => file),
    { module: ts.ModuleKind.NodeNext, noLib: true, types: [] },
  );
  const checker = program.getTypeChecker();
  const printer = ts.createPrinter({ removeComments: true });
  const declarations = new Set();

  function follow(symbol) {
    const target = symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
    for (const node of target.declarations ?? []) {
      const statement = ts.isVariableDeclaration(node) ? node.parent.parent : node;
      const isOurs =
        statement.parent &&
        ts.isSourceFile(statement.parent) &&
        resolve(statement.parent.fileName).startsWith(dist);
      if (!isOurs || declarations.has(statement)) continue;
      declarations.add(statement);
      visit(statement);
    }
  }
  function visit(node) {
    const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
    if (symbol) follow(symbol);
    ts.forEachChild(node, visit);
  }

  const modules = files.map(([name, file]) => {
    const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)));
    exported.forEach(follow);
    return section(name, exported.map((symbol) => symbol.name).sort(alphabetically));
  });
  const printed = [...declarations].map((node) =>
    printer.printNode(ts.EmitHint.Unspecified, node, node.parent).replace(/^(export )?(declare )?/, ''),
  );
  return [...modules, section('Declarations', printed.sort(alphabetically))];
}

function describeElements() {
  const { modules } = JSON.parse(readFileSync(join(dist, 'custom-elements.json'), 'utf8'));
  return modules.map(({ declarations: [element] }) =>
    section(
      `<${element.tagName}>`,
      ['attributes', 'events', 'slots', 'cssParts', 'cssProperties'].flatMap((list) =>
        (element[list] ?? []).map(({ name }) => `${list}: ${name}`).sort(alphabetically),
      ),
    ),
  );
}

async function describeRoutes() {
  const { routes } = await import(join(dist, 'src/companion/routes.js'));
  return section(
    'Routes',
    routes.map(({ method, path }) => `${method} ${path}`),
  );
}

function describeCommand() {
  const help = execFileSync(process.execPath, [join(dist, 'src/cli/main.js'), '--help']);
  return section('Command line', [String(help).trim()]);
}

function alphabetically(a, b) {
  return Number(a > b) - Number(a < b);
}
