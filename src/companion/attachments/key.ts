/** The user is part of the key, so that nobody can use another's attachment or learn that it is there. */
export const attachmentKey = (user: string, name: string): string => `attachment:${user}:${name}`;

/** Each attachment costs calls to the store, so a request has at most this many kept or looked up. */
export const mostAttachments = 256;
