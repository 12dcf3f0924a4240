import { randomId } from '../../core/bytes.js';

/**
 * The secret by which a companion knows an anonymous visitor. IndexedDB keeps it, which a site's pages
 * and workers share. Where that is blocked or absent, it lasts as long as the caller holds it.
 */
export function visitorSecret(companionUrl: string): Promise<string> {
  const fresh = randomId() + randomId();
  return new Promise<string>((resolve, reject) => {
    const opening = indexedDB.open('llm-elements-visitor');
    opening.onerror = reject;
    // Some browsers never answer.
    setTimeout(reject, 5000);
    opening.onupgradeneeded = () => opening.result.createObjectStore('secrets');
    opening.onsuccess = () => {
      // One transaction, so that two tabs that open at once agree.
      const transaction = opening.result.transaction('secrets', 'readwrite');
      const secrets = transaction.objectStore('secrets');
      const kept: IDBRequest<string | undefined> = secrets.get(companionUrl);
      kept.onsuccess = () => kept.result ?? secrets.put(fresh, companionUrl);
      transaction.oncomplete = () => resolve(kept.result ?? fresh);
      transaction.onabort = reject;
      opening.result.close();
    };
  }).catch(() => fresh);
}
