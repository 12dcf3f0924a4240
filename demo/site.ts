import type { Provider } from 'llm-elements';
import { staticMiddleware } from 'srvx/static';

/** To add a page, write `pages/NAME.html` and list it here. A `pages/NAME.ts` is served as `/js/NAME.js`. */
const navigation = {
  '/': 'Chat',
  '/tools': 'Tools',
  '/voice': 'Voice',
  '/pictures': 'Pictures',
  '/structured': 'Structured',
  '/shop/': 'Widget',
  '/inspector': 'Inspector',
  '/playground': 'Playground',
};

export interface Folders {
  pages: string;
  scripts: string;
  widget: string;
}

interface Source {
  /** Absent when the simulator answers. */
  vendor?: Provider;
  /** Absent when the simulator takes the calls. */
  callVendor?: Provider;
  /** Absent when the simulator draws the pictures. */
  imageVendor?: Provider;
  simulatorUrls: Record<string, string>;
}

/** Serves the pages, each inside the shared shell. */
export function createSite(folders: Folders, source: Source) {
  const page = (content: string, { url }: Request, status = 200) =>
    new Response(shell(content, new URL(url).pathname, source), {
      status,
      headers: { 'content-type': 'text/html; charset=utf-8', 'cache-control': 'no-cache' },
    });
  const scripts = staticMiddleware({ dir: folders.scripts, maxAge: 0, compress: false });
  const pages = staticMiddleware({
    dir: folders.pages,
    maxAge: 0,
    renderHTML: ({ html, request }) => page(html, request),
  });
  return (request: Request) =>
    scripts(request, () => pages(request, () => page('<h1>There is no such page</h1>', request, 404)));
}

function shell(content: string, path: string, source: Source): string {
  const title = /<h1>([^<]*)/.exec(content)?.[1]?.trim();
  const current = Object.keys(navigation).findLast((href) => path.startsWith(href));
  const links = Object.entries(navigation).map(
    ([href, label]) => `<a href="${href}"${href === current ? ' aria-current="page"' : ''}>${label}</a>`,
  );
  return `<!doctype html>
<html lang="en" data-simulator="${escape(JSON.stringify(source.simulatorUrls))}">
  <head>
    <meta charset="utf-8" />
    <meta name="viewport" content="width=device-width, initial-scale=1" />
    <title>${title} · llm-elements</title>
    <link rel="icon" href="/icon.svg" />
    <link rel="stylesheet" href="/shell.css" />
    <script src="/shell.js"></script>
  </head>
  <body>
    <header>
      <div class="bar">
        <a class="brand" href="/"><img src="/icon.svg" alt="" width="26" height="26" />llm-elements</a>
        <nav aria-label="Examples">${links.join('')}</nav>
        <button id="scheme" type="button" aria-label="Switch between light and dark"></button>
      </div>
      ${notices(content, source)}
    </header>
    <main>${content}</main>
  </body>
</html>`;
}

/** Says who answers, for each thing that the page can ask for. */
function notices(content: string, { vendor, callVendor, imageVendor }: Source): string {
  const notice = (provider: Provider | undefined, live: (name: string) => string, scripted: string) =>
    provider
      ? `<p class="source live">${live(`<b>${escape(provider.id)}</b>`)}</p>`
      : `<p class="source scripted">${scripted}</p>`;
  const answers = notice(
    vendor,
    (name) => `Answers come from ${name} (${escape(vendor?.model ?? '')}). The key stays on the companion.`,
    '<b>Scripted answers</b> from a local simulator, not a model. Put a key in <code>.env</code> for real ones.',
  );
  const calls = notice(
    callVendor,
    (name) => `Calls go to ${name}, straight from this browser, with a token from the companion.`,
    '<b>Scripted calls</b>: the simulator hears that you speak, not what you say, and hums its answers. Real ones need a key for OpenAI, Gemini or xAI.',
  );
  const pictures = notice(
    imageVendor,
    (name) => `Pictures come from ${name}, which charges for each.`,
    '<b>Scripted pictures</b>: the simulator draws only gradients. Real ones need a key for OpenAI or Gemini.',
  );
  return [
    answers,
    /<voice-call|data-voice/.test(content) ? calls : '',
    content.includes('agent="illustrator"') ? pictures : '',
  ].join('');
}

const escape = (text: string) => text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
