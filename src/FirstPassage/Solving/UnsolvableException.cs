namespace FirstPassage.Solving;

/// <summary>
/// A valid problem is beyond a solver. A run goes on without the solver. <see cref="Solver"/>, which was asked for
/// nothing else, reports it as an <see cref="InputException"/>.
/// </summary>
/// <param name="message">The cause and the remedy.</param>
/// <param name="key">The key of the problem file or the option that it concerns.</param>
internal sealed class UnsolvableException(string message, string key) : Exception(message)
{
    public string Key => key;

    /// <summary>Whether the cause is that no path can arrive, so that no other method would do better.</summary>
    public bool IsUnreachable { get; init; }
}
