import { record, text, type Json } from '../json.js';
import { demand } from '../refusal.js';

export interface MediaRequest {
  vendor: string;
  /** Below the vendor's base URL, without the query. */
  path: string;
  url: string;
  headers: Record<string, string>;
  /** JSON, or the fields of a form, where a file is `{ name, type, data }`. */
  body: Json;
  /** Why the vendor would refuse it. */
  refused?: string;
}

export interface Answer {
  status?: number;
  headers: Record<string, string>;
  body?: string | Buffer;
}

export interface Route {
  /** With spaces between them. */
  vendors: string;
  /** Tried on the method, a space and the path. */
  line: RegExp;
  isForm?: boolean;
  /** False leaves the request to another route, or to the chat endpoints. */
  takes?(request: MediaRequest): boolean;
  /** Throws a refusal, or gives what carries the request out. */
  accept(request: MediaRequest): () => Answer | Promise<Answer>;
}

export const json = (value: unknown, status?: number): Answer => ({
  status,
  headers: { 'content-type': 'application/json' },
  body: JSON.stringify(value),
});

export const file = (type: string, body: Buffer): Answer => ({ headers: { 'content-type': type }, body });

export function demandText(value: unknown, maxLength: number, where: string): asserts value is string {
  demand(typeof value === 'string' && value, `${where}: expected text that is not empty.`);
  demand(value.length <= maxLength, `${where}: the text is longer than ${maxLength} characters.`);
}

/** OpenAI's own models must suit the endpoint. Other servers name theirs as they like. */
export function demandModel({ vendor, body }: MediaRequest, atOpenai: RegExp) {
  demand(text(body.model), 'model: a model is required.');
  const message = `The model '${text(body.model)}' does not exist.`;
  demand(vendor !== 'openai' || atOpenai.test(text(body.model)), message, { kind: 'not_found' });
}

/** The bytes of an uploaded file, whose name must match. */
export function demandFile(value: unknown, name: RegExp, where: string): Buffer {
  const upload = record(value);
  demand(text(upload.data), `${where}: expected a file that is not empty.`);
  demand(name.test(text(upload.name)), `${where}: unsupported file format '${text(upload.name)}'.`);
  return Buffer.from(text(upload.data), 'base64');
}

/** A rough count, for usage. */
export const tokensIn = (texts: string[]): number =>
  texts.reduce((sum, each) => sum + Math.ceil(Buffer.byteLength(each) / 3), 0);
