namespace FirstPassage.Solving.Grid;

/// <summary>One pass of the density through time on one mesh, with all that the estimate of its errors needs.</summary>
internal sealed class GridMarch
{
    /// <summary>Marches with steps of its own choice until the goal is reached.</summary>
    public GridMarch(StageSolver solver, MarchGoal goal, StepLimits limits)
    {
        var equation = solver.Matrix.Equation;
        (Solver, Stepper, Exit) = (solver, new(solver), goal.Exit);
        using var chooser = new StepChooser(equation, limits, goal.FirstStep, goal.Horizon, solver.ShiftCost);
        double[] density = [.. solver.Space.Start];
        for (var isOver = false; !isOver;)
        {
            var step = chooser.Next(History, !equation.DependsOnTime && goal.IsSteady(History));
            History.Add(Stepper.Advance(step, density));
            States.Add(([.. density], Stepper.Error()));
            (isOver, var tail) = goal.Judge(History, equation.DependsOnTime);
            History.Tail = tail is { } kind ? DensityTail.Of(kind, History, History.Steps.Count - 1, Exit) : null;
        }
    }

    public StageSolver Solver { get; }

    public SdirkStepper Stepper { get; }

    public int? Exit { get; }

    public FluxHistory History { get; } = new();

    /// <summary>After each step, the density and the estimate of the error that the step made in it.</summary>
    public List<(double[] Density, double[] Error)> States { get; } = [];

    /// <summary>The same march on another grid, with each step in so many parts, and the same kind of tail.</summary>
    public FluxHistory Repeat(StageSolver solver, int parts)
    {
        var (stepper, history) = (new SdirkStepper(solver), new FluxHistory());
        double[] density = [.. solver.Space.Start];
        foreach (var step in History.Steps.SelectMany(outcome => outcome.Step.Split(parts)))
        {
            history.Add(stepper.Advance(step, density));
        }

        var last = history.Steps.Count - 1;
        history.Tail = History.Tail is { } tail ? DensityTail.Of(tail.Kind, history, last, Exit) : null;
        return history;
    }
}
