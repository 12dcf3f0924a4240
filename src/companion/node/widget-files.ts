import { createHash } from 'node:crypto';
import { readdir, readFile } from 'node:fs/promises';
import { basename, join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { brotliCompress, gzip } from 'node:zlib';
import { keepChunks } from './old-chunks.js';

const compressors = { br: promisify(brotliCompress), gzip: promisify(gzip) };
type Encoding = keyof typeof compressors | 'identity';

const widgetPath = /\/(widget\.js|widget\/(chunks\/)?[\w.-]+\.js)$/;
const chunksFolder = 'widget/chunks/';

/**
 * Answers requests for `widget.js` and its chunks under any base path, and no others.
 *
 * @param oldChunks The folder that keeps the chunks of earlier builds.
 */
export function widgetFiles(givenFolder?: string, oldChunks?: string) {
  // Each file is read and compressed once, so that asking for it costs a public server nothing.
  const variants = new Map<string, Promise<{ body: Uint8Array<ArrayBuffer>; etag: string }>>();
  // From dist/src/companion/node to dist. Not `new URL()`, which a bundler would take for an asset.
  const folder = () => givenFolder ?? join(fileURLToPath(import.meta.url), '../../../..');
  const findKept = oldChunks ? keepChunks(join(folder(), chunksFolder), oldChunks) : undefined;
  let names: Set<string> | undefined;

  async function locate(name: string): Promise<string | undefined> {
    names ??= await listFiles(folder());
    // The copy comes first, since an upgrade may replace the package's files under a running server.
    const kept = name.startsWith(chunksFolder) ? await findKept?.(basename(name)) : undefined;
    return kept ?? (names?.has(name) ? join(folder(), name) : undefined);
  }

  return async (request: Request): Promise<Response | undefined> => {
    if (request.method !== 'GET' && request.method !== 'HEAD') return undefined;
    // To retry a failed load, the script asks again with a letter percent-encoded.
    const path = new URL(request.url).pathname.replace(/%[67][\da-f]/gi, decodeURIComponent);
    const name = widgetPath.exec(path)?.[1];
    if (!name) return undefined;

    const encoding = chooseEncoding(request.headers.get('accept-encoding') ?? '');
    const key = `${encoding} ${name}`;
    let variant = variants.get(key);
    if (!variant) {
      const file = await locate(name);
      if (!file) return notFound({ hasFolder: names !== undefined });
      // Another request may have begun to read the file meanwhile.
      variant = variants.get(key) ?? readVariant(file, encoding);
      variants.set(key, variant);
    }
    const { body, etag } = await variant.catch((error: unknown) => {
      variants.delete(key);
      throw error;
    });

    const headers = new Headers({
      // Other origins import the chunks as modules, which needs CORS.
      'access-control-allow-origin': '*',
      'cross-origin-resource-policy': 'cross-origin',
      // A chunk's name holds its hash. The other files name the current chunks, so they are checked each time.
      'cache-control': name.startsWith(chunksFolder) ? 'public, max-age=31536000, immutable' : 'no-cache',
      etag,
      vary: 'accept-encoding',
    });
    if (request.headers.get('if-none-match')?.includes(etag))
      return new Response(null, { status: 304, headers });
    headers.set('content-type', 'text/javascript; charset=utf-8');
    headers.set('content-length', String(body.length));
    headers.set('x-content-type-options', 'nosniff');
    if (encoding !== 'identity') headers.set('content-encoding', encoding);
    return new Response(body, { headers });
  };
}

function notFound({ hasFolder }: { hasFolder: boolean }): Response {
  const advice = hasFolder ? '' : ' Set the option "widget" to the folder that holds widget.js.';
  return new Response(`Not found.${advice}`, { status: 404, headers: { 'cache-control': 'no-store' } });
}

async function listFiles(folder: string) {
  const chunks = await readdir(join(folder, 'widget'), { recursive: true }).catch(() => undefined);
  return chunks && new Set(['widget.js', ...chunks.map((chunk) => `widget/${chunk.replaceAll(sep, '/')}`)]);
}

async function readVariant(path: string, encoding: Encoding) {
  const source = await readFile(path);
  const hash = createHash('sha256').update(source).digest('base64url').slice(0, 16);
  const body = encoding === 'identity' ? source : await compressors[encoding](source);
  return { body: new Uint8Array(body), etag: `"${hash}-${encoding}"` };
}

function chooseEncoding(header: string): Encoding {
  const accepted = header
    .toLowerCase()
    .split(',')
    .map((entry) => entry.split(';').map((part) => part.trim()))
    .filter(([, weight]) => !weight || Number(weight.slice('q='.length)) > 0)
    .map(([name]) => name);
  return (['br', 'gzip'] as const).find((name) => accepted.includes(name)) ?? 'identity';
}
