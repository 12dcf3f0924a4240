import type { Tray } from '../attachments/tray.js';

/** A message that is not sent yet. */
export interface Draft {
  /** Where it is stored. A draft that is begun before the user is known has none, and stays in the page. */
  key?: string;
  text: string;
  /** Where its files are in IndexedDB. */
  fileKeys: string[];
  tray?: Tray;
  /** Settles once the files that were last given or stored are in the tray, which may have to load first. */
  attaching?: Promise<unknown>;
}

export const emptyDraft = (key?: string): Draft => ({ key, text: '', fileKeys: [] });

export const joinLines = (...texts: string[]): string => texts.filter(Boolean).join('\n');
