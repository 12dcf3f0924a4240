import type * as z from 'zod';
import { limits as coreLimits } from '../core/limits.js';
import type { Visit } from './context.js';
import type { CompanionLimits } from './limits.js';
import { badRequest, Refusal } from './refusal.js';

/** The levels of a request that lie around a call's arguments. */
const envelopeDepth = 8;

const largestBlock = 2 ** 20;

/** A route's own limit on a body, and the setting that it follows from. */
export interface SizeLimit {
  bytes: number;
  name?: keyof CompanionLimits;
}

export interface BodySize {
  bytes: number;
  /** JSON values. */
  values: number;
}

type Needs = Pick<Visit, 'request' | 'limits' | 'bodyMemory' | 'entry'>;

/** Reads and checks a JSON body. One that is too large or too deep is refused as it arrives, unparsed. */
export async function readBody<Body>(
  needs: Needs,
  schema: z.ZodType<Body>,
  routeLimit?: SizeLimit | number,
): Promise<Body> {
  return (await readSizedBody(needs, schema, routeLimit)).body;
}

/** As `readBody`, for a route that adds to what it has read. */
export async function readSizedBody<Body>(
  { request, limits, bodyMemory, entry }: Needs,
  schema: z.ZodType<Body>,
  routeLimit?: SizeLimit | number,
): Promise<{ body: Body; size: BodySize }> {
  const { bytes: maxBytes, name } = sizeLimitOf(routeLimit, limits);
  const limitName = name ? `limits.${name}` : 'fixed for this route';
  const tooLarge = () =>
    new Refusal(413, 'limit', `The request is over the limit of ${maxBytes} bytes (${limitName}).`);
  if (Number(request.headers.get('content-length')) > maxBytes) throw tooLarge();

  const reader = request.body?.getReader();
  const checkShape = shapeGuard(coreLimits.jsonDepth + envelopeDepth, limits.requestValues);
  let json: unknown;
  let size = 0;
  let values = 0;
  try {
    // The body is decoded only once it is whole, since text that is decoded in pieces takes twice the memory.
    const body = collectBytes();
    for (;;) {
      const bytes = (await reader?.read())?.value;
      if (!bytes) break;
      size += bytes.length;
      if (size > maxBytes) throw tooLarge();
      bodyMemory.hold(entry, size);
      values = checkShape(bytes);
      body.add(bytes);
    }
    bodyMemory.holdParsed(entry, size, values);
    json = JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(body.join()));
  } catch (error) {
    if (reader) discard(reader, maxBytes - size).catch(() => {});
    throw error instanceof Refusal ? error : badRequest('The request body is not JSON in UTF-8.');
  }

  const { data, error } = schema.safeParse(json);
  if (!error) return { body: data, size: { bytes: size, values } };
  const { path, message, code } = error.issues[0]!;
  const place = path.join('.').slice(0, 100) || 'the body';
  const words = `The request is not valid at ${place}: ${message}`;
  throw code === 'too_big' ? new Refusal(413, 'limit', words) : badRequest(words);
}

function sizeLimitOf(
  routeLimit: SizeLimit | number | undefined,
  { requestBytes }: CompanionLimits,
): SizeLimit {
  if (typeof routeLimit === 'number') return { bytes: routeLimit };
  const general: SizeLimit = { bytes: requestBytes, name: 'requestBytes' };
  return routeLimit && routeLimit.bytes < requestBytes ? routeLimit : general;
}

/** A body that is left half read blocks its connection, and a browser shows no answer until it has sent all. */
async function discard(reader: ReadableStreamDefaultReader<Uint8Array>, allowance: number): Promise<void> {
  while (allowance >= 0) {
    const { value: bytes } = await reader.read();
    if (!bytes) return;
    allowance -= bytes.length;
  }
}

/** Copies into blocks. A list of tiny chunks, or one buffer that grows, would take several times the memory. */
function collectBytes() {
  const blocks: Uint8Array[] = [];
  let size = 0;
  let free: Uint8Array = new Uint8Array(0);
  return {
    add(bytes: Uint8Array): void {
      const rest = bytes.subarray(free.length);
      free.set(bytes.subarray(0, free.length));
      free = free.subarray(bytes.length);
      if (rest.length) {
        const block = new Uint8Array(Math.max(rest.length, Math.min(size, largestBlock)));
        block.set(rest);
        blocks.push(block);
        free = block.subarray(rest.length);
      }
      size += bytes.length;
    },
    join(): Uint8Array {
      const whole = new Uint8Array(size + free.length);
      let offset = 0;
      for (const block of blocks.splice(0)) {
        whole.set(block, offset);
        offset += block.length;
      }
      return whole.subarray(0, size);
    },
  };
}

/** Parsed, a few megabytes of brackets or commas would take a hundred times the memory. The result gives the values so far. */
function shapeGuard(maxDepth: number, maxValues: number): (bytes: Uint8Array) => number {
  const [quote, backslash, comma, openList, closeList, openObject, closeObject] = new TextEncoder().encode(
    '"\\,[]{}',
  );
  let depth = 0;
  let values = 0;
  let isInString = false;
  let isEscaped = false;
  return (bytes) => {
    for (let index = 0; index < bytes.length; index++) {
      const byte = bytes[index];
      if (isEscaped) isEscaped = false;
      else if (byte === quote) isInString = !isInString;
      else if (isInString) isEscaped = byte === backslash;
      else if (byte === closeList || byte === closeObject) depth--;
      else if (byte === comma || byte === openList || byte === openObject) {
        if (byte !== comma) depth++;
        values++;
        if (depth > maxDepth)
          throw new Refusal(
            413,
            'limit',
            `The request nests deeper than ${maxDepth} levels (limits.jsonDepth).`,
          );
        if (values > maxValues)
          throw new Refusal(
            413,
            'limit',
            `The request has more than ${maxValues} values (limits.requestValues).`,
          );
      }
    }
    return values;
  };
}
