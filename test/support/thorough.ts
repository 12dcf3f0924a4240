// `npm test` takes a sample of the costly checks. With TEST_THOROUGH=1, as in `.ci/run`, it takes them all.
export const isThorough = process.env.TEST_THOROUGH === '1';

/** How many of `all` generated cases to run. The seeds are fixed, so a sample is the first fifth of them. */
export const caseCount = (all: number) => (isThorough ? all : Math.ceil(all / 5));

/** The variants of one check to run, such as the looks that axe scans. A sample is the first alone. */
export const variants = <Variant>(all: readonly Variant[]) => (isThorough ? all : all.slice(0, 1));

/** The cases of a long list to run. A sample is every fifth, so that it reaches all parts of the list. */
export const spread = <Case>(all: readonly Case[]) => all.filter((_, index) => isThorough || index % 5 === 0);

/** For a long journey in the demo, or through features that shorter tests cover too. `npm test` leaves it out of its sample. */
export const onlyWhenThorough = { tag: '@thorough' };
