/** Questions and short answers in Markdown. Each has its number as a mark. */
export const writeMessages = (count) =>
  Array.from({ length: count }, (_, index) =>
    index % 2
      ? {
          isUser: false,
          text: `Order mk${index}x left the warehouse **this morning**, and should reach you within two days.\n\n- Track it under \`Account\`, or on [the carrier's page](https://example.com/${index})\n- Returns are free for thirty days\n- Tell us if the address has changed`,
        }
      : { isUser: true, text: `Where is order mk${index}x, and can I still send it back?` },
  );
