// What the browser remembers. A browser may refuse to, which only costs convenience.

export function recall(name) {
  try {
    return sessionStorage.getItem(`asktell.${name}`) ?? localStorage.getItem(`asktell.${name}`);
  } catch {
    return null;
  }
}

/** A null value forgets it. One that is not `lasting` goes when the tab is closed. */
export function remember(name, value, { lasting = true } = {}) {
  try {
    for (const store of [sessionStorage, localStorage]) store.removeItem(`asktell.${name}`);
    if (value != null) (lasting ? localStorage : sessionStorage).setItem(`asktell.${name}`, value);
  } catch {
    // see above
  }
}
