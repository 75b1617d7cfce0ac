namespace FirstPassage.Simulation;

/// <summary>A rule that advances a path by one step, before boundaries are applied.</summary>
internal interface IScheme
{
    /// <summary>The weak order on smooth problems.</summary>
    int Order { get; }

    /// <summary>The rule for walls that is as accurate as the scheme.</summary>
    IStepPart Walls { get; }

    static IScheme For(Scheme scheme) => scheme == Scheme.Euler ? new EulerScheme() : new RungeKuttaScheme();

    /// <summary>The step, as formulas in the rows of the kernel that is being built.</summary>
    Move Build(Problem problem, Kernel kernel);

    /// <summary>The rule that draws whether a step has crossed an absorber.</summary>
    DrawnCrossings Crossings();
}
