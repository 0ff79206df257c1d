// What has been typed into a part of the page, letter for letter, so that it can be put back.

const keepers = new WeakMap();

/** `save()` gives plain data for all that is in `node`, and `restore` takes that. */
export const keep = (node, name, save, restore) => keepers.set(node, { name, save, restore });

const keepersIn = (node) => [...node.children].flatMap((child) => keepers.get(child) ?? keepersIn(child));

export const saved = (node) => keepersIn(node).map(({ name, save }) => [name, save()]);

/** It goes by name, since a model may have gained or lost a parameter meanwhile. */
export function restore(node, state) {
  const left = [...state];
  for (const keeper of keepersIn(node)) {
    const place = left.findIndex(([name]) => name === keeper.name);
    if (place >= 0) keeper.restore(left.splice(place, 1)[0][1]);
  }
}
