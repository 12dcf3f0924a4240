type Area = 'sessionStorage' | 'localStorage';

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
  for (const area of areas) {
    try {
      // The old value goes first, so that it is not left behind where the new one is too large to keep.
      window[area].removeItem(`llm-chat:${key}`);
      if (value) window[area].setItem(`llm-chat:${key}`, value);
    } catch {
      // The value is still on the page.
    }
  }
}
