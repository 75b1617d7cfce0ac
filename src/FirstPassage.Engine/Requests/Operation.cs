using FirstPassage.Files.Problems;

namespace FirstPassage.Engine.Requests;

/// <summary>
/// One thing that the engine can be asked to do. The command builds its arguments and help from this, and Python's
/// requests are checked against it.
/// </summary>
/// <param name="Name">The name of the command, and of the Python function.</param>
/// <param name="Summary">One line on what it does.</param>
/// <param name="Execute">Does it, and gives the result to the client. Bad input is thrown.</param>
internal sealed record Operation(string Name, string Summary, Func<Request, IClient, Status> Execute)
{
    /// <summary>What it works on, in order. Only the last may be optional or repeated.</summary>
    public IReadOnlyList<OperandSpec> Operands { get; init; } = [OperandSpec.Problem];

    public IReadOnlyList<OptionSpec> Options { get; init; } = [];

    /// <summary>Arguments to show at the end of the command's help.</summary>
    public IReadOnlyList<string> Examples { get; init; } = [];

    /// <summary>Whether it saves its work when cancelled, so that a client should ask it to stop, and wait.</summary>
    public bool SavesWhenStopped { get; init; }
}

/// <summary>A file or folder that an operation works on.</summary>
internal sealed record OperandSpec(string Name, string Help, bool IsOptional = false, bool IsRepeated = false)
{
    public static OperandSpec Problem { get; } =
        new("FILE", "A problem file, or the result.json or folder of an earlier run");
}
