using FirstPassage.Formulas;

namespace FirstPassage.Problems;

/// <summary>
/// A problem before validation: dx = Drift dt + Diffusion dW, with a row of the diffusion for each variable.
/// </summary>
internal sealed record ProblemParts(string[] Variables, Expr[] Drift, Expr[][] Diffusion, double[] Start)
{
    /// <summary>
    /// A law for each variable, or none if all start at <see cref="Start"/>. That holds their medians.
    /// </summary>
    public StartLaw[] StartLaws { get; init; } = [];

    /// <summary>
    /// Functions that are positive inside the region. In one dimension, give <see cref="AbsorbAt"/> or these.
    /// </summary>
    public Expr[] Absorbers { get; init; } = [];

    public Expr[] Walls { get; init; } = [];

    /// <summary>In one dimension: the positions of the absorbers, as functions of time.</summary>
    public Expr[] AbsorbAt { get; init; } = [];

    public Expr? ReflectAt { get; init; }

    /// <summary>The clock's reading at the start.</summary>
    public double StartTime { get; init; }

    public Calculus Calculus { get; init; }

    public Symbols Symbols { get; init; } = Symbols.Empty;

    /// <summary>Warnings about the model, passed on with every result.</summary>
    public Diagnostic[] Notes { get; init; } = [];

    /// <summary>Warnings that depend on the first and last time of a result. Planning asks; it is not stored.</summary>
    public Func<double, double, Diagnostic[]>? NotesForRange { get; init; }

    /// <summary>The key that errors about an absorber name.</summary>
    public string AbsorbKey { get; init; } = "absorb";

    /// <summary>The name of the time in plots and summaries.</summary>
    public string TimeName { get; init; } = "t";
}
