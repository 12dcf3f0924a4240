import type { ReactiveController, ReactiveElement } from 'lit';
import { lazy, type Lazy } from './lazy.js';

/** A loader for each language, named without a region: `{ de: () => import('./de.js') }`. */
export type Translations<Strings> = Record<string, () => Promise<{ default: Strings }>>;

/** The nearest `lang` around an element, through shadow roots too, or else the browser's language. */
export function languageOf(element: Element): string {
  const { host } = element.getRootNode() as Partial<ShadowRoot>;
  const tag = element.closest('[lang]')?.getAttribute('lang');
  if (!tag) return host instanceof Element ? languageOf(host) : navigator.language;
  // The first use of `Intl` is slow, and most tags need no repair.
  if (/^[a-z]{2}(-[A-Z]{2})?$/.test(tag)) return tag;
  try {
    // Pages write `pt_BR` and worse, and `Intl` throws on those.
    return new Intl.Locale(tag.trim().replaceAll('_', '-')).baseName;
  } catch {
    return 'en';
  }
}

/** Gives an element its words: its own `strings`, over those of its language, over English. */
export class Localizer<Strings extends object> implements ReactiveController {
  /** This stays the same object until a word changes. */
  strings: Strings;
  readonly #host: ReactiveElement & { strings?: Partial<Strings> };
  readonly #english: Strings;
  readonly #translations: Translations<Strings>;
  #observer?: MutationObserver;
  readonly #tables: Record<string, Lazy<{ default: Strings }>> = {};

  constructor(
    host: ReactiveElement & { strings?: Partial<Strings> },
    english: Strings,
    translations: Translations<Strings>,
  ) {
    this.#host = host;
    this.#english = english;
    this.strings = english;
    this.#translations = translations;
    host.addController(this);
  }

  hostConnected(): void {
    this.#observer = new MutationObserver(() => this.#host.requestUpdate());
    for (const element of [document.documentElement, this.#host]) {
      this.#observer.observe(element, { attributeFilter: ['lang'] });
    }
    this.#host.requestUpdate();
  }

  hostDisconnected(): void {
    this.#observer?.disconnect();
  }

  hostUpdate(): void {
    const language = languageOf(this.#host).split('-')[0]!;
    const translated = this.#translate(language);
    const own = Object.entries(this.#host.strings ?? {}).filter(([, value]) => value != null);
    const next = { ...this.#english, ...translated, ...Object.fromEntries(own) };
    const keys = Object.keys({ ...next, ...this.strings }) as (keyof Strings)[];
    if (keys.some((key) => next[key] !== this.strings[key])) this.strings = next;
  }

  /** English stands in until the translation is here. */
  #translate(language: string): Strings | undefined {
    const load = this.#translations[language];
    if (!load) return undefined;
    this.#tables[language] ??= lazy(load);
    return this.#tables[language](this.#host)?.default;
  }
}
