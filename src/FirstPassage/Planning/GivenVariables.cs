namespace FirstPassage.Planning;

/// <summary>
/// Leads back from a plan's variables to the user's. A plan may follow the logarithm of a variable x, and then calls it
/// log(x), which no user's name can be. A saved plan keeps those names.
/// </summary>
internal static class GivenVariables
{
    private const string LogOf = "log(";

    public static string[] Names(Problem sampled) =>
        Array.ConvertAll(sampled.Variables, name => IsLog(name) ? name[LogOf.Length..^1] : name);

    /// <summary>Converts in place any number of states, which follow one another.</summary>
    public static void Restore(Problem sampled, Span<double> states)
    {
        for (var variable = 0; variable < sampled.Dimension; variable++)
        {
            var isLog = IsLog(sampled.Variables[variable]);
            for (var i = variable; isLog && i < states.Length; i += sampled.Dimension)
            {
                states[i] = Math.Exp(states[i]);
            }
        }
    }

    private static bool IsLog(string name) => name.StartsWith(LogOf, StringComparison.Ordinal);
}
