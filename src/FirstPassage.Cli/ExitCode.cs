namespace FirstPassage.Cli;

/// <summary>What <c>fpt</c> tells the shell.</summary>
internal static class ExitCode
{
    public const int Done = 0;

    /// <summary>A fault of our own.</summary>
    public const int Fault = 1;

    public const int BadInput = 2;

    /// <summary>The precision asked for was not reached. The result is still written.</summary>
    public const int Imprecise = 3;

    /// <summary>Added to the number of the signal that interrupted the command.</summary>
    public const int Signal = 128;
}
