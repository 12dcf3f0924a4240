export type Area = 'sessionStorage' | 'localStorage';

export const thisTab: Area[] = ['sessionStorage'];
export const allTabs: Area[] = ['localStorage'];
const bothAreas: Area[] = ['sessionStorage', 'localStorage'];

/** This tab's own value, or else the last that any tab kept. */
export function recall(key: string, areas = bothAreas): string | undefined {
  try {
    return areas.map((area) => window[area].getItem(`llm-chat:${key}`)).find((value) => value !== null);
  } catch {
    return undefined;
  }
}

/** An empty value removes the key. Where storage is blocked or full, nothing is kept. */
export function remember(key: string, value: string, areas = bothAreas): void {
  const name = `llm-chat:${key}`;
  for (const area of areas) {
    try {
      if (value) replace(window[area], name, value);
      else window[area].removeItem(name);
    } catch {
      // The value is still on the page.
    }
  }
}

/** The old value is not removed first, since another tab could read in between. */
function replace(storage: Storage, name: string, value: string): void {
  try {
    storage.setItem(name, value);
  } catch {
    // The old value must not be left behind where the new one is too large to keep.
    storage.removeItem(name);
  }
}
