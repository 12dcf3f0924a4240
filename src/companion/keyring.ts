import { fromBase64, toBase64 } from '../core/bytes.js';
import { isObject } from '../core/json.js';
import type { CompanionOptions } from './options.js';
import { setupError } from './refusal.js';

/** `purpose` is part of every signature, so that one kind can never pass for another. */
export interface Keyring {
  /** A signature for a JSON value, whatever the order of its keys. */
  sign(purpose: string, value: unknown): Promise<string>;
  verify(purpose: string, value: unknown, signature: unknown): Promise<boolean>;
  /** Encrypts and signs a JSON value, for a browser to carry. */
  lock(purpose: string, value: unknown): Promise<string>;
  /** Undefined unless `lock` made this very text. */
  unlock<Value>(purpose: string, text: string): Promise<Value | undefined>;
}

/** Begins every token, ticket and seal. Stored conversations hold them, so a later release must still read these. */
const version = 'v1.';
const nonceBytes = 12;

export function createKeyring(secret: CompanionOptions['secret']): Keyring {
  const secrets = checkSecrets(secret);
  // On first use, since an edge runtime allows no such work while a module loads.
  let derived: Promise<Keys[]> | undefined;
  const allKeys = () => (derived ??= Promise.all(secrets.map(deriveKeys)));
  const newest = async () => (await allKeys())[0]!;
  const cipher = (purpose: string, iv: Uint8Array<ArrayBuffer>) => ({
    name: 'AES-GCM',
    iv,
    additionalData: utf8(purpose),
  });

  return {
    sign: async (purpose, value) =>
      version +
      encode(await crypto.subtle.sign('HMAC', (await newest()).signing, canonical([purpose, value]))),
    async verify(purpose, value, signature) {
      const bytes = decode(signature);
      if (bytes?.length !== 32) return false;
      const signed = canonical([purpose, value]);
      for (const { signing } of await allKeys())
        if (await crypto.subtle.verify('HMAC', signing, bytes, signed)) return true;
      return false;
    },
    async lock(purpose, value) {
      const nonce = crypto.getRandomValues(new Uint8Array(nonceBytes));
      const { locking } = await newest();
      const locked = await crypto.subtle.encrypt(
        cipher(purpose, nonce),
        locking,
        utf8(JSON.stringify(value)),
      );
      return version + encode(nonce) + encode(locked);
    },
    async unlock<Value>(purpose: string, text: string) {
      const bytes = decode(text);
      if (!bytes) return undefined;
      for (const { locking } of await allKeys()) {
        const plain = await crypto.subtle
          .decrypt(cipher(purpose, bytes.subarray(0, nonceBytes)), locking, bytes.subarray(nonceBytes))
          .catch(() => {});
        if (plain) return JSON.parse(new TextDecoder().decode(plain)) as Value;
      }
      return undefined;
    },
  };
}

/** 132 bits of a JSON value's hash, safe in a key or a log. */
export const digest = async (value: unknown): Promise<string> =>
  toDigest(await crypto.subtle.digest('SHA-256', canonical(value)));

/** The same for a text, which may be too large to copy into JSON. */
export const digestOfText = async (text: string): Promise<string> =>
  toDigest(await crypto.subtle.digest('SHA-256', utf8(text)));

export const toDigest = (sha256: ArrayBuffer | Uint8Array): string => encode(sha256).slice(0, 22);

function checkSecrets(secret: CompanionOptions['secret']): string[] {
  // A former secret may come from a variable that is no longer set.
  const secrets = [secret].flat().filter((each, index) => each || !index);
  const cleaned = secrets.map((each) => (typeof each === 'string' ? each.trim() : ''));
  const isWeak = (text: string) =>
    text.length < 32 || new Set(text).size < 8 || /change.?(me|this)|your.secret/i.test(text);
  if (cleaned.length && !cleaned.some(isWeak)) return cleaned;
  throw setupError(
    'The companion needs a secret of 32 random characters or more. Make one with: openssl rand -base64 32',
  );
}

interface Keys {
  signing: CryptoKey;
  locking: CryptoKey;
}

async function deriveKeys(secret: string): Promise<Keys> {
  const root = await crypto.subtle.importKey('raw', utf8(secret), 'HKDF', false, ['deriveKey']);
  const derive = (algorithm: HmacImportParams | AesDerivedKeyParams, uses: KeyUsage[]) => {
    const source = { name: 'HKDF', hash: 'SHA-256', salt: utf8('llm-elements'), info: utf8(algorithm.name) };
    return crypto.subtle.deriveKey(source, root, algorithm, false, uses);
  };
  return {
    signing: await derive({ name: 'HMAC', hash: 'SHA-256', length: 256 }, ['sign', 'verify']),
    locking: await derive({ name: 'AES-GCM', length: 256 }, ['encrypt', 'decrypt']),
  };
}

const utf8 = (text: string) => new TextEncoder().encode(text);

/** A database that holds a conversation may reorder its keys. */
const canonical = (value: unknown) =>
  utf8(
    JSON.stringify(value, (_key, each: unknown) =>
      isObject(each) ? Object.fromEntries(Object.entries(each).sort(([a], [b]) => (a < b ? -1 : 1))) : each,
    ),
  );

const encode = (bytes: ArrayBuffer | Uint8Array) =>
  toBase64(new Uint8Array(bytes)).replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '');

/** Takes only this version, and the one spelling that `encode` gives. */
function decode(given: unknown): Uint8Array<ArrayBuffer> | undefined {
  if (typeof given !== 'string' || !given.startsWith(version)) return undefined;
  const text = given.slice(version.length);
  if (text.length % 4 === 1 || /[^\w-]/.test(text)) return undefined;
  const bytes = fromBase64(text);
  return encode(bytes) === text ? bytes : undefined;
}
