// `--crs` may name a file that holds the projection's definition.

export const definitionIn = (crs: string | undefined): string | undefined => crs;
