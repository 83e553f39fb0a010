export const variablesIn = (text) =>
  Object.fromEntries([...text.matchAll(/^(AWS_\w+)=(.*)$/gm)].map(([, ...pair]) => pair));
