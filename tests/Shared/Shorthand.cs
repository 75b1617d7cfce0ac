global using static FirstPassage.Testing.Shorthand;

namespace FirstPassage.Testing;

/// <summary>What nearly every test file needs, under short names.</summary>
internal static class Shorthand
{
    /// <summary>Cancelled when the test run is stopped.</summary>
    public static CancellationToken Token => TestContext.Current.CancellationToken;

    public static Density Simulate(Problem problem, RunOptions options) => Sampler.Run(problem, options, null, Token);

    /// <summary>Asserts that the call refuses its input, and returns the error.</summary>
    public static InputException RefusalOf(Func<object?> call) => Assert.Throws<InputException>(call);

    /// <summary>Asserts that the call refuses its input with a message that holds the fragment.</summary>
    public static void AssertRefused(string fragment, Func<object?> call) =>
        Assert.Contains(fragment, RefusalOf(call).Message, StringComparison.Ordinal);

    /// <summary>Asserts that some warning has the code, and that its message holds the fragment.</summary>
    public static void AssertWarns(IEnumerable<Diagnostic> warnings, string code, string fragment = "") =>
        Assert.Contains(warnings, it => it.Code == code && it.Message.Contains(fragment, StringComparison.Ordinal));
}
