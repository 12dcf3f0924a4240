import { abortable } from '../../core/async.js';
import { randomId } from '../../core/bytes.js';
import { endOfTransaction, openDatabase } from '../../core/indexed-db.js';

/**
 * The secret by which a companion knows an anonymous visitor. IndexedDB keeps it, which a site's pages
 * and workers share. Where that is blocked or absent, it lasts as long as the caller holds it.
 */
export function visitorSecret(companionUrl: string): Promise<string> {
  const fresh = randomId() + randomId();
  // Some browsers never answer.
  return abortable(keepFirstSecret(companionUrl, fresh), AbortSignal.timeout(5000)).catch(() => fresh);
}

/** Gives the stored secret, which is `fresh` where there was none. */
async function keepFirstSecret(companionUrl: string, fresh: string): Promise<string> {
  const database = await openDatabase('llm-elements-visitor', 1, (created) =>
    created.createObjectStore('secrets'),
  );
  // Reading and writing share one transaction, so that two tabs that open at once agree.
  const transaction = database.transaction('secrets', 'readwrite');
  const secrets = transaction.objectStore('secrets');
  const kept: IDBRequest<string | undefined> = secrets.get(companionUrl);
  kept.onsuccess = () => kept.result ?? secrets.put(fresh, companionUrl);
  database.close();
  await endOfTransaction(transaction);
  return kept.result ?? fresh;
}
