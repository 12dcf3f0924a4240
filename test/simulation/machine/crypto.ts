// Web Crypto finishes on other threads, in any order, which would make two runs of one seed differ.
import { createCipheriv, createDecipheriv, createHash, createHmac, KeyObject } from 'node:crypto';
import { currentProcess } from './process.js';

interface Cipher {
  iv: Uint8Array;
  additionalData: Uint8Array;
}

const tagBytes = 16;

/** The algorithms that a companion uses for each request, on this thread. */
const onThisThread = {
  digest: async (_name: 'SHA-256', data: Uint8Array) => createHash('sha256').update(data).digest(),
  sign: async (_name: 'HMAC', key: CryptoKey, data: Uint8Array) => hmac(key, data),
  verify: async (_name: 'HMAC', key: CryptoKey, signature: Uint8Array, data: Uint8Array) =>
    hmac(key, data).equals(signature),

  async encrypt({ iv, additionalData }: Cipher, key: CryptoKey, data: Uint8Array) {
    const cipher = createCipheriv('aes-256-gcm', KeyObject.from(key), iv).setAAD(additionalData);
    return Buffer.concat([cipher.update(data), cipher.final(), cipher.getAuthTag()]);
  },

  async decrypt({ iv, additionalData }: Cipher, key: CryptoKey, data: Uint8Array) {
    const cipher = createDecipheriv('aes-256-gcm', KeyObject.from(key), iv).setAAD(additionalData);
    cipher.setAuthTag(data.subarray(-tagBytes));
    return Buffer.concat([cipher.update(data.subarray(0, -tagBytes)), cipher.final()]);
  },
};

export function replaceCrypto(): void {
  const { subtle } = crypto;
  Object.assign(subtle, onThisThread, {
    importKey: inOrder(subtle.importKey.bind(subtle)),
    deriveKey: inOrder(subtle.deriveKey.bind(subtle)),
  });
}

const hmac = (key: CryptoKey, data: Uint8Array) =>
  createHmac('sha256', KeyObject.from(key)).update(data).digest();

/** Stops the clock for real work, and gives its results in the order of the calls. */
function inOrder<Values extends unknown[]>(work: (...values: Values) => Promise<unknown>) {
  return async (...values: Values) => {
    const caller = currentProcess();
    const result = work(...values);
    caller.clock.waitFor(result);
    await caller.sleep(0);
    return result;
  };
}
