// Each message has a tag of its own, such as `ann-3`. Answers, calls and results repeat the tag,
// so that every text tells whose it is.
export const users = ['ann', 'bob'] as const;
export type User = (typeof users)[number];

/** What a message asks of the model. */
export const wishes = ['talk', 'track', 'order', 'order two', 'track and order'] as const;
export type Wish = (typeof wishes)[number];

const tagPattern = new RegExp(`\\b(?:${users.join('|')})-\\d+`, 'g');

export const messageText = (tag: string, wish: Wish): string => `${tag}: ${wish}`;

/** Just large enough for a companion to keep it. */
export const photoOf = (tag: string) => ({ name: tag, data: btoa('\xff\xd8\xff'.padEnd(3072, tag)) });

export const tagsIn = (text: string): string[] => text.match(tagPattern) ?? [];

export const wishIn = (text: string): Wish => /: ([a-z ]+)/.exec(text)![1] as Wish;

export const isTagOf = (user: string | undefined, tag: string): boolean => tag.startsWith(`${user}-`);
