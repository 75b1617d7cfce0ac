namespace FirstPassage.Files.Problems;

/// <summary>An option as the user meets it: under <c>[run]</c>, as a flag of the command, and in Python.</summary>
/// <param name="Key">Its name, with hyphens between words.</param>
/// <param name="Placeholder">What stands for its value in the help; null for a switch, which takes none.</param>
/// <param name="Help">One line on what it does.</param>
internal record OptionSpec(string Key, string? Placeholder, string Help);
