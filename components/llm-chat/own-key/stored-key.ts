import { allTabs, recall, remember, thisTab } from '../web-storage.js';

/**
 * A visitor's key, in this tab or for good. Forgetting it leaves a new mark in `localStorage`, and a tab's own
 * key counts only beside the mark that it was entered under. So a tab that was on another page forgets it too.
 */
export function storedKey(slot: string) {
  const name = `key:${slot}`;
  const markName = `key:forgotten:${slot}`;
  /** The key, where storage is blocked. */
  let inPage = '';
  let mark = recall(markName, thisTab);

  function get(): string {
    const latest = recall(markName, allTabs);
    if (latest !== mark) {
      // Another element in this tab may have caught up already, and taken a new key since.
      if (latest !== recall(markName, thisTab)) remember(name, '', thisTab);
      remember(markName, latest ?? '', thisTab);
      mark = latest;
      inPage = '';
    }
    return recall(name) ?? inPage;
  }

  /** An empty key forgets it everywhere. */
  function set(key: string, isForGood = false): void {
    remember(name, '');
    if (!key) remember(markName, String(Math.random()), allTabs);
    // This tab catches up with the mark first, or the new key would count as forgotten.
    get();
    remember(name, key, isForGood ? allTabs : thisTab);
    inPage = recall(name) ? '' : key;
  }

  return { get, set, isRemembered: () => Boolean(recall(name, allTabs)) };
}
