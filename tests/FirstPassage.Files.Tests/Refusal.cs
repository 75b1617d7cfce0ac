namespace FirstPassage.Files.Tests;

internal static class Refusal
{
    /// <summary>The message with which a call is refused, as it must be.</summary>
    public static string Of(Func<object?> call) => Assert.Throws<InputException>(call).Message;
}
